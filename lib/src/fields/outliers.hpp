#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

/// A value that its neighbours contradict, and that none of them bears out.
struct Contradiction {
  Index point = 0;
  std::size_t column = 0;
  double miss = 0;    ///< of a robust fit to the neighbours, over its deviation under noise of 1
  double noise = 0;   ///< the standard deviation that this fit leaves
  double spread = 0;  ///< the interquartile range of the neighbours' values
  /// That deviation. Where it is well above 1 the fit extrapolates, and truncation grows faster
  /// still.
  double gain = 1;
};

/// Judges the suspects that the plan's screens have marked, by point. It takes the rule's
/// neighbours, so that a wall's points bear each other out however thin its layers are.
/// Our own.
[[nodiscard]] std::vector<Contradiction> find_contradictions(const FieldSpace& space,
                                                             const FieldPlan& plan);

/// For each of the plan's columns, what those fits usually leave. It is 0 unless that is about the
/// same everywhere, as it is for noise.
[[nodiscard]] std::vector<double> background_misfits(const FieldSpace& space,
                                                     const FieldPlan& plan);

}  // namespace gmls::detail
