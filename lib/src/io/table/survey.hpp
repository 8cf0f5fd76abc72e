#pragma once

#include "io/table/layout.hpp"

namespace gmls::detail {

/// The lines with content among the first thousand or the first megabyte.
[[nodiscard]] std::vector<std::string_view> sample_lines(std::string_view text);

/// Finds out from such a sample which columns hold numbers, and how they write them.
void survey_columns(const std::string& file, TableLayout& layout);

}  // namespace gmls::detail
