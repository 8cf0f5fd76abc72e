#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

/// How numbers seem to have been rounded, going by their digits: to single precision, or to a few
/// significant digits or decimals.
class Rounding {
 public:
  Rounding() = default;
  Rounding(FieldColumn numbers, Index count);

  [[nodiscard]] bool is_seen() const { return is_single_ || digits_ > 0; }
  /// Of the rounding error in a number of this size.
  [[nodiscard]] double variance(double number) const;

 private:
  bool is_single_ = false;
  int digits_ = 0;
  double finest_step_ = 0;
};

/// The step between the levels that the numbers take, as whole metres do; otherwise 0.
[[nodiscard]] double coarse_step(FieldColumn numbers, Index count);

}  // namespace gmls::detail
