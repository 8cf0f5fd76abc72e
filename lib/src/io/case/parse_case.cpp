#include <algorithm>

#include "io/case/section.hpp"
#include "io/input_file.hpp"
#include "io/limits.hpp"
#include "io/utf8.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// The place of the last character of the comment or the string that starts at `at`.
std::size_t end_of_literal(std::string_view text, std::size_t at) {
  const char mark = text[at];
  if (mark == '#') return std::min(text.find('\n', at), text.size()) - 1;
  const std::string closing(text.substr(at).starts_with(std::string(3, mark)) ? 3 : 1, mark);
  for (at += closing.size(); at < text.size() && !text.substr(at).starts_with(closing); ++at) {
    if (mark == '"' && text[at] == '\\') ++at;
  }
  // A string in triple quotes may end in quotes of its own.
  return closing.size() == 1 ? at : std::min(text.find_first_not_of(mark, at), text.size()) - 1;
}

/// toml++ recurses once for each part of a dotted key, without a limit.
void require_shallow(std::string_view text, const std::string& file) {
  std::vector<int> depths{0};  // inside each open bracket
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '#' || c == '"' || c == '\'') at = end_of_literal(text, at);
    if (c == '.') ++depth;
    if (c == '[' || c == '{') depths.push_back(++depth);
    if ((c == ']' || c == '}') && depths.size() > 1) depths.pop_back();
    if (c == ']' || c == '}' || c == ',' || c == '\n') depth = depths.back();
    if (depth <= max_case_depth) continue;
    fail<InputError>(
        "cannot read line {} of {}\n  its dotted keys, tables and lists nest deeper than {}\n"
        "  close each bracket, and write keys such as diffusion = 1 below their [table]",
        std::ranges::count(text.substr(0, at), '\n') + 1, file, max_case_depth);
  }
}

}  // namespace

toml::table parse_case_file(const std::string& file) {
  std::string text = read_bytes(file, max_case_bytes);
  if (text.size() >= max_case_bytes) {
    fail<InputError>("cannot read {}\n  at {} MiB or more, it is no case file\n  give a .toml file",
                     file, max_case_bytes >> 20U);
  }
  text = as_utf8(with_newlines(std::move(text)));
  require_shallow(text, file);
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    fail<InputError>(
        "cannot read line {} of {}\n  {}\n  a case file is TOML in UTF-8: key = value, with "
        "formulas and words in straight double quotes",
        error.source().begin.line, file, error.description());
  }
}

}  // namespace gmls::detail
