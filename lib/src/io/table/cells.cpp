#include "io/table/cells.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::string_view no_break_space = "\xC2\xA0";
constexpr std::string_view minus_sign = "\xE2\x88\x92";

bool is_space(char c) { return c == ' ' || c == '\t' || c == '\r'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_with_error(std::string_view text) {
  return text.starts_with('#') &&
         std::ranges::any_of(std::array{"#N/A", "#DIV/0", "#VALUE!", "#NUM!", "#REF!", "#NAME?",
                                        "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"},
                             [&](const char* error) { return text.starts_with(error); });
}

/// The place of the quote that closes the one at `open`.
std::size_t closing_quote(std::string_view line, std::size_t open) {
  std::size_t close = line.find('"', open + 1);
  while (close != npos && close + 1 < line.size() && line[close + 1] == '"') {
    close = line.find('"', close + 2);
  }
  return close;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = text.find(from); at != npos; at = text.find(from, done)) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  if (done > 0) text = result.append(text, done);
}

/// Where a quoted cell that the first line of `text` leaves open closes, or npos. Stray quotes
/// must not swallow points, so both have to stand at the edges of a cell.
std::size_t end_of_open_cell(std::string_view text, std::size_t from, std::size_t line_end) {
  constexpr std::string_view edges = ",;\t|\r\n";
  const std::string_view line = text.substr(0, line_end);
  for (std::size_t open = line.find('"', from); open != npos; open = line.find('"', open + 1)) {
    if (open > 0 && edges.find(line[open - 1]) == npos) continue;
    if (trimmed(line.substr(open + 1)).empty()) return npos;
    const std::size_t close = closing_quote(text, open);
    if (close == npos) return npos;
    if (close > line_end)
      return close + 1 == text.size() || edges.find(text[close + 1]) != npos ? close : npos;
    open = close;
  }
  return npos;
}

constexpr std::size_t bare_exponent_length = 4;

/// Fortran drops the E to make room for a third digit: 0.1234567-100.
bool has_bare_exponent(std::string_view text) {
  constexpr std::size_t least_decimals = 3;  // with fewer it may well be a range, as 0.5-100 is
  const std::size_t point = text.find('.');
  const std::size_t sign = text.find_last_of("+-");
  return point != npos && sign != npos && sign > point + least_decimals &&
         sign + bare_exponent_length == text.size() && text[sign + 1] != '0' &&
         std::all_of(text.begin() + point + 1, text.begin() + sign, is_digit);
}

}  // namespace

bool LineCursor::next() {
  if (rest.empty()) return false;
  number = next_number();
  breaks = 0;
  std::size_t end = rest.find('\n');
  for (std::size_t from = 0; end != npos && (from > 0 || !is_comment(rest.substr(0, end)));) {
    const std::size_t close = end_of_open_cell(rest, from, end);
    if (close == npos) break;
    breaks += std::count(rest.begin() + end, rest.begin() + close, '\n');
    from = close + 1;
    end = rest.find('\n', from);
  }
  line = rest.substr(0, end);
  rest.remove_prefix(end == npos ? rest.size() : end + 1);
  return true;
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet's error in the first cell is a damaged point, which must not vanish.
  if (starts_with_error(line)) return false;
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') ||
         line.starts_with("//") || line.starts_with("```");
}

bool is_blank(std::string_view line) {
  return std::ranges::all_of(
      line, [](char c) { return is_space(c) || c == ',' || c == ';' || c == '|' || c == '"'; });
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_space = separator == white_space;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && is_space(line[at]) && (by_space || line[at] != separator)) ++at;
    if (by_space && (at == line.size() || (line[at] == '#' && !starts_with_error(line.substr(at)))))
      return;
    const std::size_t start = at;
    const std::size_t close = at < line.size() && line[at] == '"' ? closing_quote(line, at) : npos;
    if (close != npos) at = close;
    at = by_space ? std::find_if(line.begin() + at, line.end(), is_space) - line.begin()
                  : std::min(line.find(separator, at), line.size());
    std::string_view cell = trimmed(line.substr(start, at - start));
    if (close != npos && start + cell.size() == close + 1) {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    } else if (at == line.size() && !cell.empty() && cell.find('#') != npos) {
      const std::size_t comment = cell.find(" #");
      const std::string_view before = trimmed(cell.substr(0, comment));
      if (cell_number(before, true)) cell = before;
    }
    cells.push_back(cell);
  }
}

std::string cell_text(std::string_view cell) {
  std::string text(cell);
  std::erase(text, '\r');
  std::ranges::replace(text, '\n', ' ');
  replace_all(text, "\"\"", "\"");
  replace_all(text, no_break_space, " ");
  return std::string(trimmed(text));
}

std::string cell_content(std::string_view cell, std::string_view line) {
  if (cell.empty()) return {};
  const auto start = static_cast<std::size_t>(cell.data() - line.data());
  const std::size_t open = start > 0 ? line.find_last_not_of(" \t\r\n", start - 1) : npos;
  const std::size_t close = line.find_first_not_of(" \t\r\n", start + cell.size());
  if (open == npos || line[open] != '"' || close == npos || closing_quote(line, open) != close)
    return std::string(cell);
  std::string text(line.substr(open + 1, close - open - 1));
  replace_all(text, "\"\"", "\"");
  return text;
}

bool is_missing(std::string_view cell) {
  constexpr std::size_t longest_word = 12;
  if (cell.size() > longest_word) return false;
  // LibreOffice's Err:502, the 1.#IND and 1.#QNAN of old C libraries, and the errors of
  // spreadsheets in other languages, such as #NV and #WERT!.
  if (cell.starts_with("Err:") || cell.find("1.#") != npos ||
      (cell.size() > 2 && cell[0] == '#' && cell[1] >= 'A' && cell[1] <= 'Z'))
    return true;
  constexpr std::array words{"",        "na", "n/a", "<na>", "null", "none",
                             "missing", "-",  "--",  "?",    "."};
  return std::ranges::count(words, lowercase(cell)) > 0;
}

std::optional<double> cell_number(std::string_view cell, bool decimal_comma) {
  if (const std::optional<double> number = parse_number(cell)) return number;
  if (cell.empty() || cell.size() > longest_number) return std::nullopt;
  std::string text(cell);
  replace_all(text, no_break_space, " ");
  replace_all(text, minus_sign, "-");
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    if (text[i] == 'D' || text[i] == 'd') text[i] = 'e';
    if (text[i] == ',' && decimal_comma && is_digit(text[i + 1])) text[i] = '.';
  }
  text = trimmed(text);
  if (has_bare_exponent(text)) text.insert(text.size() - bare_exponent_length, 1, 'e');
  return parse_number(text);
}

}  // namespace gmls::detail
