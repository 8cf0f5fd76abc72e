#pragma once

#include <optional>
#include <span>
#include <vector>

#include "weights/evidence.hpp"

namespace gmls::detail {

/// One target's neighbourhood, for the code that handles a row at a time.
struct Patch {
  std::vector<Point> offsets;  ///< from the target
  std::vector<Point> scaled;   ///< the same, inside the unit ball
  double support_radius = 0;

  /// Sets `scaled` and the support radius from `offsets`.
  void scale(const Problem& problem);

  [[nodiscard]] int size() const { return static_cast<int>(offsets.size()); }
};

/// A goal at one target, in a patch's scaled coordinates.
struct ScaledGoal {
  /// What the weights, divided by `scale`, must give for each monomial.
  std::vector<double> wanted;
  /// The largest coefficient of a derivative; 0 where the functional vanishes.
  double scale = 0;

  /// A functional that vanishes still needs some unit in which to judge weights.
  [[nodiscard]] double unit() const { return scale > 0 ? scale : 1; }
};

[[nodiscard]] ScaledGoal scale_goal(const Basis& basis, const Goal& goal, Index row,
                                    const Patch& patch);

/// What `weights`, divided by the goal's scale, lack for each monomial.
[[nodiscard]] std::vector<double> defect(const Basis& basis, const Patch& patch,
                                         const ScaledGoal& goal, std::span<const double> weights);

/// The certificate of any weights on a patch.
[[nodiscard]] Figures measure(const Basis& basis, const Patch& patch, const ScaledGoal& goal,
                              std::span<const double> weights);

/// Which check these figures fail, if any.
[[nodiscard]] std::optional<RowFailure::Cause> failed_check(const Figures& figures,
                                                            const Goal& goal,
                                                            double residual_allowance = 0);

}  // namespace gmls::detail
