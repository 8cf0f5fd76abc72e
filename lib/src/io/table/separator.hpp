#pragma once

#include <string_view>
#include <vector>

namespace gmls::detail {

struct Tally {
  long long numbers = 0;
  long long words = 0;
};

/// Missing values are neither.
[[nodiscard]] Tally tally(const std::vector<std::string_view>& cells);

/// From a sample of a table's lines. It may be `white_space`.
[[nodiscard]] char choose_separator(const std::vector<std::string_view>& lines);

}  // namespace gmls::detail
