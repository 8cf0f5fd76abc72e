#include "io/table/number_style.hpp"

#include <algorithm>
#include <limits>

#include "io/table/cells.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr std::string_view decimal_marks = ".,";

std::size_t leading_digits(std::string_view text) {
  return std::ranges::find_if(text, [](char c) { return c < '0' || c > '9'; }) - text.begin();
}

std::string_view without_sign(std::string_view cell) {
  for (const std::string_view sign : {"-", "+", "\u2212"}) {
    if (cell.starts_with(sign)) return cell.substr(sign.size());
  }
  return cell;
}

}  // namespace

std::optional<double> grouped_number(std::string_view cell, bool decimal_comma) {
  std::string_view rest = without_sign(cell);
  const std::size_t first = leading_digits(rest);
  if (first == 0 || first > 3 || rest[0] == '0' || cell.size() > longest_number)
    return std::nullopt;
  rest.remove_prefix(first);
  std::string plain(cell.substr(0, cell.size() - rest.size()));
  const std::string_view other_mark = decimal_comma ? "." : ",";
  for (const std::string_view mark : std::initializer_list<std::string_view>{
           other_mark, " ", "'", "\u00A0", "\u2009", "\u202F", "\u2019"}) {
    if (!rest.starts_with(mark)) continue;
    for (; rest.starts_with(mark); rest.remove_prefix(mark.size() + 3)) {
      if (leading_digits(rest.substr(mark.size())) != 3) return std::nullopt;
      plain += rest.substr(mark.size(), 3);
    }
    if (rest.find(other_mark) != std::string_view::npos) break;
    return cell_number(plain.append(rest), decimal_comma);
  }
  return std::nullopt;
}

bool is_ambiguous_number(std::string_view cell) {
  const std::string_view rest = without_sign(cell);
  const std::size_t first = leading_digits(rest);
  return first >= 1 && first <= 3 && rest[0] != '0' && rest.size() == first + 4 &&
         (rest[first] == '.' || rest[first] == ',') && leading_digits(rest.substr(first + 1)) == 3;
}

bool is_any_number(std::string_view cell) {
  return cell_number(cell, true) || grouped_number(cell, false) || grouped_number(cell, true);
}

bool needs_spelling(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  return (cell.size() > std::numeric_limits<double>::digits10 ||
          (cell.size() > 1 && cell[0] == '0')) &&
         leading_digits(cell) == cell.size();
}

std::string thousands_hint(const std::vector<std::string_view>& cells) {
  const auto half = std::ranges::adjacent_find(cells, [](std::string_view a, std::string_view b) {
    return grouped_number(fmt::format("{} {}", a, b), false).has_value();
  });
  if (half == cells.end()) return "";
  return fmt::format("; if {} and {} are one number, save it without separators of thousands",
                     quote(half[0]), quote(half[1]));
}

void MarkEvidence::add(std::string_view cell) {
  for (const bool comma : {false, true}) {
    const bool has_mark = cell.find(decimal_marks[comma]) != std::string_view::npos;
    if (is_ambiguous_number(cell)) {
      if (has_mark) ambiguous[comma] = cell;
      continue;
    }
    const bool is_grouped = grouped_number(cell, comma).has_value();
    if (has_mark && (is_grouped || cell_number(cell, comma))) decimal[comma] = cell;
    if (is_grouped && cell.find(decimal_marks[!comma]) != std::string_view::npos)
      grouped[comma] = cell;
  }
}

void MarkEvidence::add(const MarkEvidence& other) {
  for (const auto& examples : {other.decimal, other.grouped, other.ambiguous}) {
    for (const std::string_view cell : examples) add(cell);
  }
}

bool MarkEvidence::has_decimal_comma(char separator, const std::string& file) const {
  for (const auto& [with_point, with_comma] : {decimal, grouped, ambiguous}) {
    if (with_point.empty() && with_comma.empty()) continue;
    if (with_comma.empty()) return false;
    if (!with_point.empty()) {
      fail<InputError>(
          "cannot read {}\n  it has numbers like {} and like {}, so one of the marks may separate "
          "thousands\n  save it with one decimal mark, and no separator of thousands",
          file, quote(with_comma), quote(with_point));
    }
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    if (!is_ambiguous_number(with_comma) || separator == ';') return true;
    fail<InputError>(
        "cannot read {}\n  in numbers like {}, the comma may separate thousands or decimals\n"
        "  save it with decimal points, and no separator of thousands",
        file, quote(with_comma));
  }
  return false;
}

bool MarkEvidence::separates_thousands(bool decimal_comma) const {
  return !grouped[decimal_comma].empty() ||
         (decimal[decimal_comma].empty() && ambiguous[decimal_comma].empty());
}

}  // namespace gmls::detail
