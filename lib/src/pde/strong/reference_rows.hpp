#pragma once

#include "pde/strong/discretization.hpp"

namespace gmls::detail {

/// The equation two degrees higher, with centred weights. What it leaves of a solution estimates
/// that one's truncation error.
class ReferenceRows {
 public:
  /// Null if the cloud does not allow that degree at most of its points. Collective.
  [[nodiscard]] static std::unique_ptr<ReferenceRows> of(const Discretization& base);

  ReferenceRows(const Discretization& base, int degree);

  /// Sets to 0 the rows that cannot be compared: those that failed, and those that reach across an
  /// outflow's layer, which no degree resolves.
  [[nodiscard]] Eigen::VectorXd without_gaps(Eigen::VectorXd values) const {
    for (const Index row : gaps) values[row] = 0;
    return values;
  }

  Discretization problem;
  Assembled first;
  std::vector<Index> gaps;
};

}  // namespace gmls::detail
