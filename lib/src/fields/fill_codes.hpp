#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

struct FillCodes {
  /// Numbers that stand for missing data, such as -9999 or 1e20: extremes that look like a code,
  /// and lie far from all other values.
  std::vector<double> codes{};
  /// A common extreme that lies as far, but may well be a state of its own.
  std::optional<double> remote_plateau{};
};

/// Values that are not finite are passed over.
[[nodiscard]] FillCodes find_fill_codes(FieldColumn column, Index count);

/// Of the finite values.
[[nodiscard]] std::pair<double, double> extremes_of(FieldColumn column, Index count);

}  // namespace gmls::detail
