#include "io/table/survey.hpp"

#include <algorithm>

#include "io/table/columns.hpp"
#include "io/table/number_style.hpp"
#include "io/table/separator.hpp"
#include "io/table/totals.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// What the first rows show of one column.
struct ColumnSample {
  Tally cells;
  MarkEvidence marks;
  std::string_view hundreds;  ///< an integer from 1 to 999
  std::string_view padded;    ///< an ambiguous number that ends in 0

  void add(std::string_view cell) {
    if (!is_any_number(cell)) {
      cells.words += is_missing(cell) || is_summary_label(cell) ? 0 : 1;
      return;
    }
    ++cells.numbers;
    marks.add(cell);
    if (is_ambiguous_number(std::string(cell) + ".000")) hundreds = cell;
    if (is_ambiguous_number(cell) && cell.ends_with('0')) padded = cell;
  }

  /// A rare word among numbers is a mistake, which the reader reports. Many are names, as 12 and
  /// 12b.
  [[nodiscard]] bool is_numeric() const {
    constexpr long long numbers_for_each_mistake = 10;
    return cells.numbers > 0 &&
           cells.words <= std::max(1LL, cells.numbers / numbers_for_each_mistake);
  }
};

/// For a table in which no number proves the decimal mark, which is then taken by convention.
void question_decimal_mark(const std::vector<ColumnSample>& samples, const std::string& file,
                           TableLayout& layout) {
  for (const ColumnSample& sample : samples) {
    const std::string_view number = sample.marks.ambiguous[layout.decimal_comma];
    if (number.empty() || !sample.is_numeric()) continue;
    // A program that writes the decimals of 1.050 would write 950 as 950.000.
    if (!sample.hundreds.empty() && !sample.padded.empty()) {
      fail<InputError>(
          "cannot read {}\n  a column has {} and {}, so the mark may separate thousands\n"
          "  save it without a separator of thousands, or with as many decimals in each number",
          file, quote(sample.hundreds), quote(sample.padded));
    }
    if (!sample.hundreds.empty() || (layout.separator == ';' && !layout.decimal_comma))
      layout.doubtful_number = number;
  }
}

}  // namespace

std::vector<std::string_view> sample_lines(std::string_view text) {
  constexpr std::size_t most_lines = 1000;
  constexpr std::size_t most_bytes = 1U << 20U;
  std::vector<std::string_view> lines;
  std::size_t bytes = 0;
  for (LineCursor cursor{text}; lines.size() < most_lines && bytes < most_bytes && cursor.next();) {
    if (is_comment(cursor.line) || is_blank(cursor.line)) continue;
    lines.push_back(cursor.line);
    bytes += lines.back().size();
  }
  return lines;
}

void survey_columns(const std::string& file, TableLayout& layout) {
  std::vector<ColumnSample> samples(layout.columns);
  std::vector<std::string_view> cells;
  for (const std::string_view line : sample_lines(layout.data.rest)) {
    split_cells(line, layout.separator, cells);
    for (std::size_t i = 0; i < std::min(cells.size(), layout.columns); ++i)
      samples[i].add(cells[i]);
  }
  MarkEvidence marks;
  for (const ColumnSample& sample : samples) {
    if (sample.is_numeric()) marks.add(sample.marks);
  }
  layout.decimal_comma = marks.has_decimal_comma(layout.separator, file);
  for (const ColumnSample& sample : samples) {
    // An address such as 192.168.100.200 is no number where the point is the decimal mark.
    layout.numeric.push_back(sample.is_numeric() &&
                             sample.marks.grouped[!layout.decimal_comma].empty());
    layout.separates_thousands.push_back(sample.marks.separates_thousands(layout.decimal_comma));
  }
  if (marks.decimal[layout.decimal_comma].empty() && marks.grouped[layout.decimal_comma].empty())
    question_decimal_mark(samples, file, layout);

  // A named column may start with a long gap. Its first value tells what it holds.
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < layout.names.size(); ++i) {
    if (samples[i].cells.numbers + samples[i].cells.words == 0 && !layout.names[i].empty() &&
        !names_boundary(layout.names[i]))
      open.push_back(i);
  }
  for (LineCursor cursor = layout.data; !open.empty() && cursor.next();) {
    if (is_comment(cursor.line)) continue;
    split_cells(cursor.line, layout.separator, cells);
    for (auto i = open.begin(); i != open.end() && *i < cells.size();) {
      layout.numeric[*i] = is_any_number(cells[*i]);
      i = is_missing(cells[*i]) ? i + 1 : open.erase(i);
    }
  }
}

}  // namespace gmls::detail
