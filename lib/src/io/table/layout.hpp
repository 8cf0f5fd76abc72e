#pragma once

#include <string>
#include <vector>

#include "io/table/cells.hpp"

namespace gmls::detail {

/// What the start of a table shows about the whole.
struct TableLayout {
  char separator = ',';
  bool decimal_comma = false;
  LineCursor data;                 ///< just before the first row of numbers
  std::size_t columns = 0;         ///< in that row
  std::vector<std::string> names;  ///< one for each column; empty without a header
  std::vector<std::string> units;  ///< from a row below the header; one for each column
  std::vector<bool> numeric;       ///< whether the column's first rows hold numbers
  /// Whether the column's 1,234 is an integer; with decimal commas, its 1.234.
  std::vector<bool> separates_thousands;
  std::string
      doubtful_number;  ///< whose mark is taken for the decimal mark, though no cell proves it
  std::vector<std::string> first_row;
  long long header_line = 0;
  long long skipped_lines = 0;  ///< titles and the like; not comments or blank lines
  int stated_dimension = 0;     ///< by a COMSOL preamble, as are the points
  std::optional<double> stated_points;
};

/// `names_given` says that the caller names the columns, so a header need not make sense.
[[nodiscard]] TableLayout detect_layout(std::string_view text, const std::string& file,
                                        bool names_given);

/// The same table with a line for each of its columns.
[[nodiscard]] std::string transposed(std::string_view text, const std::string& file);

}  // namespace gmls::detail
