#include "io/abaqus/deck.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "io/input_file.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Abaqus allows five. This also ends a file that includes itself.
constexpr std::size_t deepest_include = 5;
/// A deck may include its loads in each step. A bound keeps the cost linear in the files' size.
constexpr int most_repeats = 100;

/// The only one of `words` that starts with `word`, or else `word`.
std::string spelled_out(const std::string& word, std::initializer_list<std::string_view> words) {
  const auto fits = [&](std::string_view full) { return full.starts_with(word); };
  return std::ranges::count_if(words, fits) == 1 ? std::string(*std::ranges::find_if(words, fits))
                                                 : word;
}

std::string keyword_name(std::string_view line) {
  std::string word = plain_word(line.substr(1, line.find(',') - 1));
  if (word.size() < 3) return word;  // too few letters to tell it from the keywords not listed
  return spelled_out(word, {"assembly", "elcopy", "element", "elgen", "elset", "endassembly",
                            "endinstance", "endpart", "include", "instance", "ncopy", "nfill",
                            "ngen", "nmap", "node", "nset", "system"});
}

std::string parameter_name(const std::string& keyword, std::string_view text) {
  const std::string word = plain_word(text);
  if (keyword == "node") return spelled_out(word, {"input", "nset", "system"});
  if (keyword == "element") return spelled_out(word, {"elset", "input", "offset", "type"});
  if (keyword == "nset" || keyword == "elset")
    return spelled_out(word, {"elset", "generate", "instance", "internal", "nset", "unsorted"});
  if (keyword == "include") return spelled_out(word, {"input"});
  return spelled_out(word, {"name", "part"});
}

/// The trimmed pieces between the commas that stand outside quotes.
std::vector<std::string_view> cells_of_line(std::string_view line) {
  if (line.find('"') == std::string_view::npos) return split(line, ',');
  std::vector<std::string_view> cells;
  bool is_quoted = false;
  for (std::size_t at = 0, start = 0; at <= line.size(); ++at) {
    if (at < line.size() && line[at] == '"') is_quoted = !is_quoted;
    if (at < line.size() && (is_quoted || line[at] != ',')) continue;
    cells.push_back(trimmed(line.substr(start, at - start)));
    start = at + 1;
  }
  return cells;
}

}  // namespace

std::string plain_word(std::string_view text) {
  std::string word;
  bool is_quoted = false;
  for (const char c : lowercase(text)) {
    if (c == '"') is_quoted = !is_quoted;
    if (c != '"' && (is_quoted || (c != ' ' && c != '\t'))) word += c;
  }
  return word;
}

std::string without_quotes(std::string_view text) {
  std::string name(text);
  std::erase(name, '"');
  return name;
}

std::string Keyword::operator[](const std::string& key) const {
  const auto found = parameters.find(key);
  return found != parameters.end() ? found->second : "";
}

Deck::Source::Source(std::string own_text, std::string_view borrowed, std::string name)
    : text(std::move(own_text)), file(std::move(name)), in(text.empty() ? borrowed : text, file) {}

Deck::Deck(std::string_view text, const std::string& file) {
  sources_.emplace_back("", text, file);
}

std::string_view Deck::peek() {
  while (true) {
    if (std::exchange(is_line_taken_, false)) in().rest_of_line();
    if (in().at_end()) {
      if (is_in_main_file()) return {};
      sources_.pop_back();
      continue;
    }
    const std::string_view line = trimmed(first_line(in().rest()));
    if (line.starts_with("**")) {
      is_line_taken_ = true;
    } else if (line.starts_with('*') && keyword_name(line) == "include") {
      read_keyword();
    } else {
      return line;
    }
  }
}

bool Deck::has_more_parameters() {
  std::string_view rest = in().rest();
  std::string_view next;
  do {
    const std::size_t end = rest.find('\n');
    if (end == std::string_view::npos) return false;
    rest.remove_prefix(end + 1);
    next = trimmed(first_line(rest));
  } while (next.starts_with("**"));
  // Some programs end every line with a comma, so this must not look like data.
  const std::string first = parameter_name("nset", next.substr(0, next.find(',')));
  return !next.starts_with('*') &&
         (next.find('=') != std::string_view::npos || first == "generate" || first == "internal" ||
          first == "unsorted");
}

Keyword Deck::read_keyword() {
  const auto line = [&] { return trimmed(first_line(in().rest())); };
  std::string text(line());
  while (text.ends_with(',') && has_more_parameters()) {
    in().rest_of_line();
    while (line().starts_with("**")) in().rest_of_line();
    text += line();
  }
  is_line_taken_ = true;
  const std::vector<std::string_view> parts = cells_of_line(text);
  Keyword keyword{keyword_name(text), {}};
  for (const std::string_view part : std::span(parts).subspan(1)) {
    if (part.empty()) continue;
    const std::size_t sign = part.find('=');
    keyword.parameters[parameter_name(keyword.name, part.substr(0, sign))] =
        sign == std::string_view::npos ? "yes" : trimmed(part.substr(sign + 1));
  }
  const bool is_of_mesh = keyword.name == "node" || keyword.name == "element";
  if (keyword.name == "include" || (is_of_mesh && !keyword["input"].empty()))
    include(without_quotes(keyword["input"]));
  return keyword;
}

void Deck::include(const std::string& name) {
  namespace fs = std::filesystem;
  const fs::path path = fs::path(sources_.front().file).parent_path() / name;
  if (std::error_code unknown; !fs::is_regular_file(path, unknown)) {
    in().fail_here(fmt::format("it includes {}, and there is no such file", quote(name)),
                   "copy it together with the files that it includes");
  }
  if (sources_.size() > deepest_include || ++times_included_[fs::canonical(path)] > most_repeats) {
    in().fail_here(fmt::format("it includes files over {} deep, or one over {} times",
                               deepest_include, most_repeats));
  }
  std::string text = with_newlines(read_bytes(path));
  in().rest_of_line();
  is_line_taken_ = false;
  sources_.emplace_back(std::move(text), "", path.string());
}

bool Deck::next_keyword(Keyword& keyword) {
  for (std::string_view line; !(line = peek()).starts_with('*'); is_line_taken_ = true) {
    if (line.empty()) return false;
  }
  keyword = read_keyword();
  return true;
}

bool Deck::next_data(std::vector<std::string_view>& cells) {
  const std::string_view line = peek();
  if (line.empty() || line.starts_with('*')) return false;
  is_line_taken_ = true;
  is_continued_ = line.ends_with(',');
  cells = cells_of_line(line);
  while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
  return true;
}

}  // namespace gmls::detail
