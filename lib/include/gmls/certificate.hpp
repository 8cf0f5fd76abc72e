#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls {

namespace detail {
struct Evidence;
}

/// What was done to a row beyond the plain fit. The numbers are bits, and appear in files.
enum class Repair : std::uint16_t {
  more_neighbors = 1,  ///< the first neighbourhood failed a check
  rbf_fd = 2,          ///< the GMLS row is replaced by RBF-FD; no method does that now
  stretched = 4,       ///< neighbours on all sides, fitted in a local metric
  merged = 8,          ///< some of its points coincide, and were fitted as one
  wall = 16,           ///< points across a thin wall or slit, or on another sheet, are left out
  not_positive = 32,   ///< a boundary point without positive weights has those of the plain fit
  damped = 64,         ///< its own weight is strengthened by a term that vanishes on polynomials
  positive = 128,      ///< the plain row threatened stability, and is replaced by positive weights
  rough = 256,         ///< noise or a crease: the row is bounded, but holds only in a guessed plane
  jump = 512,          ///< fitted across a jump in the diffusion, at degree 2
  positive_prior = 1024,  ///< it is the least change to a row of positive weights
  weak = 2048,            ///< not repaired: an inner row that misses its operator's stability test
};

/// What the rows of an elliptic operator are held to, at points inside the boundary.
enum class StabilityTest {
  none,          ///< for other operators, other targets, and the methods gmls and rbf_fd
  m_matrix,      ///< up to degree 3: no weight but the point's own is negative, so no mode can grow
  center_share,  ///< above that: the own weight is a large share of all. A screen, not a proof
};

/// The evidence for one row S_i of a derivative of order a that reproduces degree m.
/// Neighbour j lies at offset d_j from the target, and h is the support radius.
struct RowCertificate {
  /// The worst error over the monomials in d/h up to degree m, relative to the weight bound.
  double residual = 0;
  /// h^a sum_j |S_ij|: how much the row amplifies noise, free of units.
  double weight_bound = 0;
  /// sum_j |S_ij| |d_j|_1^(m+1) / (m+1)!. By Taylor's theorem the row's error is at most this
  /// times the largest derivative of order m+1 near the target, plus rounding.
  double error_constant = 0;
  double support_radius = 0;
  std::uint16_t repairs = 0;  ///< a sum of Repair bits

  [[nodiscard]] bool has(Repair repair) const {
    return (repairs & static_cast<std::uint16_t>(repair)) != 0;
  }
};

/// A row that did not pass.
struct RowFailure {
  enum class Cause {
    reproduction,  ///< polynomials up to the degree are not reproduced, or not determined
    weight_bound,  ///< they are, but only by weights beyond the limit
    positivity,    ///< Method::positive finds no weights, and the point is not marked as boundary
  };

  Index row = 0;
  Cause cause = Cause::reproduction;
  std::string reason{};
};

/// The evidence for a whole operator. The maxima are over the rows that passed.
class Certificate {
 public:
  int degree = 0;
  double residual_limit = 0;
  double weight_bound_limit = 0;
  double max_residual = 0;
  double max_weight_bound = 0;
  double max_error_constant = 0;
  std::vector<RowFailure> failures;  ///< by ascending row
  StabilityTest stability_test = StabilityTest::none;
  /// The inner rows that miss that test, ascending. It holds for the whole operator if there are
  /// none, once conditions replace the boundary's rows.
  std::vector<Index> weak_rows;
  std::vector<std::string> warnings;  ///< of the build that made the operator

  [[nodiscard]] bool passed() const { return failures.empty(); }
  [[nodiscard]] Index rows() const;
  [[nodiscard]] RowCertificate row(Index index) const;

 private:
  friend struct detail::Evidence;
  std::shared_ptr<const detail::Evidence> evidence_;
  std::size_t operator_index_ = 0;
};

}  // namespace gmls
