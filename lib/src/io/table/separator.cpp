#include "io/table/separator.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "io/table/columns.hpp"
#include "io/table/number_style.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// The start of a line shows its separator, and a transposed table's lines are long.
constexpr std::size_t sampled_line_bytes = 1U << 16U;

/// What some lines look like when they are split at one separator.
struct Splitting {
  char separator = ',';
  Tally total{};
  long long rows = 0;       ///< with a number
  long long uneven = 0;     ///< rows whose length is not that of the one before
  bool has_runs = false;    ///< a cell holds several numbers in a row
  bool has_header = false;  ///< a line names the coordinates, and is as long as a row

  [[nodiscard]] auto score() const { return std::tuple(total.numbers, -total.words, -uneven); }
};

bool holds_run_of_numbers(std::string_view cell) {
  if (cell.find_first_of(" \t") == std::string_view::npos) return false;
  std::vector<std::string_view> words;
  split_cells(cell, white_space, words);
  return std::ranges::adjacent_find(words, [](std::string_view a, std::string_view b) {
           return cell_number(a, true) && cell_number(b, true);
         }) != words.end();
}

bool occurs(char mark, const std::vector<std::string_view>& lines) {
  return std::ranges::any_of(
      lines, [&](std::string_view line) { return line.find(mark) != std::string_view::npos; });
}

Splitting split_at(char separator, const std::vector<std::string_view>& lines) {
  Splitting result{separator};
  std::vector<std::string_view> cells;
  std::size_t previous = 0;
  std::size_t names = 0;
  for (const std::string_view line : lines) {
    split_cells(line.substr(0, sampled_line_bytes), separator, cells);
    Tally row = tally(cells);
    for (const std::string_view cell : cells) {
      if (!holds_run_of_numbers(cell)) continue;
      result.has_runs = true;
      // The middle of "1,5 200,5" is not five thousand two hundred.
      if (separator == ',' && is_any_number(cell)) row = {row.numbers - 1, row.words + 1};
    }
    if (row.numbers == 0) {
      if (result.rows == 0 && names_coordinates({cells.begin(), cells.end()})) names = cells.size();
      continue;
    }
    // Spaces around another separator must not pass for the separator themselves.
    result.total.numbers +=
        row.numbers - (row.words > row.numbers && separator == white_space ? 1 : 0);
    result.total.words += row.words;
    ++result.rows;
    result.uneven += cells.size() != std::exchange(previous, cells.size()) ? 1 : 0;
    result.has_header = result.has_header || cells.size() == names;
  }
  return result;
}

}  // namespace

Tally tally(const std::vector<std::string_view>& cells) {
  Tally result;
  for (const std::string_view cell : cells) {
    if (is_any_number(cell)) {
      ++result.numbers;
    } else if (!is_missing(cell)) {
      ++result.words;
    }
  }
  return result;
}

char choose_separator(const std::vector<std::string_view>& lines) {
  // All separators that the lines lack split them alike, so one of those is tried.
  std::vector<Splitting> marks;
  bool has_absent_mark = false;
  for (const char mark : {',', ';', '\t', '|'}) {
    if (occurs(mark, lines) || !std::exchange(has_absent_mark, true))
      marks.push_back(split_at(mark, lines));
  }
  const Splitting& marked = *std::ranges::max_element(
      marks, {}, [](const Splitting& one) { return std::pair(one.has_header, one.score()); });
  if (!occurs(' ', lines) && !occurs('\t', lines)) return marked.separator;
  const Splitting spaced = split_at(white_space, lines);
  // Spaces find more numbers in a cell such as "Site 7", so they must also explain the rows better.
  const bool mark_suffices =
      2 * marked.rows > spaced.rows && marked.uneven <= spaced.uneven &&
      (marked.has_header != spaced.has_header ? marked.has_header : !marked.has_runs);
  return mark_suffices || marked.score() >= spaced.score() ? marked.separator : white_space;
}

}  // namespace gmls::detail
