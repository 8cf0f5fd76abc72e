#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gmls::detail {

/// Stands for any run of spaces and tabs.
constexpr char white_space = ' ';

/// Enough for the largest double with all its digits.
constexpr std::size_t longest_number = 400;

/// Walks through text by lines, counting from 1. A line break in a quoted cell ends no line.
struct LineCursor {
  std::string_view rest;
  std::string_view line{};
  long long number = 0;
  long long breaks = 0;  ///< within `line`

  bool next();
  [[nodiscard]] long long next_number() const { return number + breaks + 1; }
};

[[nodiscard]] bool is_comment(std::string_view line);
/// Nothing but white space and separators.
[[nodiscard]] bool is_blank(std::string_view line);

/// Replaces `cells` with a line's cells, trimmed and without their quotes or a closing # comment.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// A cell as a name: on one line, with doubled quotes undone.
[[nodiscard]] std::string cell_text(std::string_view cell);

/// All that a cell of `line` holds, with the spaces and line breaks between its quotes.
[[nodiscard]] std::string cell_content(std::string_view cell, std::string_view line);

/// Whether a cell is one of the ways to say that there is no value: empty, NA, null, a
/// spreadsheet's error and the like.
[[nodiscard]] bool is_missing(std::string_view cell);

/// A cell as a number. Fortran's 1.0D-3 counts, and so does 0,5 if `decimal_comma` is set.
[[nodiscard]] std::optional<double> cell_number(std::string_view cell, bool decimal_comma);

}  // namespace gmls::detail
