#include "io/abaqus/deck.hpp"

#include <fmt/format.h>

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

std::string plain_word(std::string_view text) {
  std::string word = lowercase(text);
  std::erase_if(word, [](char c) { return c == ' ' || c == '\t'; });
  return word;
}

}  // namespace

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
    const std::string_view line = trimmed(in().rest().substr(0, in().rest().find('\n')));
    if (line.starts_with("**")) {
      is_line_taken_ = true;
    } else if (line.starts_with('*') && plain_word(line.substr(0, line.find(','))) == "*include") {
      read_keyword();
    } else {
      return line;
    }
  }
}

Keyword Deck::read_keyword() {
  std::string text;
  while (true) {
    const std::size_t end = in().rest().find('\n');
    text += trimmed(in().rest().substr(0, end));
    // After a comma the parameters go on, though some programs end every line with one.
    const std::string_view after = end == std::string_view::npos ? "" : in().rest().substr(end + 1);
    const std::string_view next = trimmed(after.substr(0, after.find('\n')));
    if (!text.ends_with(',') || next.starts_with('*') ||
        (next.find('=') == std::string_view::npos && plain_word(next) != "generate"))
      break;
    in().rest_of_line();
  }
  is_line_taken_ = true;
  const std::vector<std::string_view> parts = split(text, ',');
  Keyword keyword{plain_word(parts[0].substr(1)), {}};
  for (const std::string_view part : std::span(parts).subspan(1)) {
    const std::size_t sign = part.find('=');
    std::string value(sign == std::string_view::npos ? "yes" : trimmed(part.substr(sign + 1)));
    std::erase(value, '"');
    keyword.parameters[plain_word(part.substr(0, sign))] = value;
  }
  const bool is_of_mesh = keyword.name == "node" || keyword.name == "element";
  if (keyword.name == "include" || (is_of_mesh && !keyword["input"].empty()))
    include(keyword["input"]);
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
  std::string text = read_bytes(path);
  decode_text(text, path.string());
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
  cells = split(line, ',');
  while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
  return true;
}

}  // namespace gmls::detail
