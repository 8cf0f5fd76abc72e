#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

/// Targets so far outside the cloud's box that any row would exceed the limit on its weights.
/// Finding that out by search would take ever longer with their distance.
class FarTargets {
 public:
  /// Moves them onto the cloud, for a pass of this degree. The space then borrows from this object.
  FarTargets(FieldSpace& space, int degree);

  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }

 private:
  std::vector<Index> rows_;
  std::optional<Cloud> moved_;
};

}  // namespace gmls::detail
