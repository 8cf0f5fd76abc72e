#pragma once

#include <optional>
#include <span>
#include <vector>

#include "fit/problem.hpp"
#include "fit/row_metrics.hpp"
#include "gmls/certificate.hpp"

namespace gmls::detail {

/// One target's neighbourhood, for the code that handles a row at a time.
struct Patch {
  std::vector<Point> offsets{};  ///< from the target
  std::vector<Point> scaled{};   ///< the same, inside the unit ball
  double support_radius = 0;     ///< of a stretched patch: its narrowest
  /// Of a stretched patch: the rows of the map from `offsets` to `scaled`.
  std::optional<std::array<Point, 3>> metric{};
  double aspect = 1;  ///< its longest principal axis over its shortest

  /// Where the sources are cells: their nodes, as offsets from the target. Otherwise empty.
  NodeSets nodes{};

  /// Writes factor * (what neighbour j samples of each monomial), `stride` apart.
  void sample(const Basis& basis, int j, double factor, double* values,
              std::ptrdiff_t stride = 1) const;
  /// What neighbour j samples of |offset|_1 to this power.
  [[nodiscard]] double remainder(int j, int power) const;
  /// Sets `scaled` and the support radius from `offsets`.
  void scale(const Problem& problem);
  /// The same through the map that makes the offsets' covariance round. False if they are flat.
  bool whiten(const Problem& problem, double finest_spacing);

  [[nodiscard]] int size() const { return static_cast<int>(offsets.size()); }
};

/// A functional at one target, in a patch's scaled coordinates.
struct ScaledFunctional {
  /// What the weights, divided by `scale`, must give for each monomial.
  std::vector<double> wanted;
  /// The largest coefficient of a derivative; 0 where the functional vanishes.
  double scale = 0;

  /// A functional that vanishes still needs some unit in which to judge weights.
  [[nodiscard]] double unit() const { return scale > 0 ? scale : 1; }
};

[[nodiscard]] ScaledFunctional scale_functional(const Basis& basis,
                                                const TargetFunctional& functional, Index row,
                                                const Patch& patch);

/// Adds what a derivative gives for each monomial in the mapped coordinates.
void add_mapped_derivative(const Basis& basis, const std::array<Point, 3>& metric,
                           const Exponents& orders, double coefficient, std::span<double> sums);

[[nodiscard]] double absolute_sum(std::span<const double> weights);

/// What `weights`, divided by the functional's scale, lack for each monomial.
[[nodiscard]] std::vector<double> defect(const Basis& basis, const Patch& patch,
                                         const ScaledFunctional& functional,
                                         std::span<const double> weights);

/// The certificate of any weights on a patch.
[[nodiscard]] RowMetrics measure(const Basis& basis, const Patch& patch,
                                 const ScaledFunctional& functional,
                                 std::span<const double> weights);

/// Which check these figures fail, if any.
[[nodiscard]] std::optional<RowFailure::Cause> failed_check(const RowMetrics& metrics,
                                                            const TargetFunctional& functional,
                                                            double residual_allowance = 0);

}  // namespace gmls::detail
