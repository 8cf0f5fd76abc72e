#pragma once

#include <optional>
#include <string>
#include <vector>

namespace gmls::detail {

/// What a column of dates, of clock times or of both says.
struct Instants {
  std::vector<double> seconds{};  ///< since 1970 or, without dates, since midnight
  bool has_dates = false;
  bool has_clock = false;
  bool is_ambiguous = false;  ///< no date tells whether the day or the month comes first
};

/// Of cells such as 2024-01-31, 31.01.2024, 1/31/24, 31 Jan 2024, 2:30 PM and
/// 2024-01-31T14:30:05.5+01:00. Empty unless all are of one such form.
[[nodiscard]] std::optional<Instants> parse_instants(const std::vector<std::string>& cells);

}  // namespace gmls::detail
