#pragma once

#include <string>
#include <vector>

#include "gmls/cloud.hpp"
#include "gmls/functional.hpp"
#include "gmls/operator.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls {

/// How a build went, with the defaults that it chose.
struct BuildReport {
  int degree = 0;
  int neighbors = 0;  ///< 0 with a radius or the caller's neighbourhoods
  int max_neighbors = 0;
  int threads = 0;
  std::string simd_target{};  ///< the instruction set in use, such as "AVX2"
  Index merged_points = 0;    ///< that coincide with another, or repeat it a period away
  Index simd_rows = 0;
  Index lapack_rows = 0;
  double search_seconds = 0;
  double weights_seconds = 0;
  int dimension = 0;  ///< of the fits: lower than the cloud's on a curve or surface
  std::vector<std::string> warnings{};
  /// With `targets`: those outside the cloud, in a hole or off the surface, ascending.
  std::vector<Index> extrapolated{};
};

struct OperatorSet {
  std::vector<Operator> operators{};  ///< one for each functional; all have the same columns
  BuildReport report{};
};

/// Generalized moving least squares. With p a basis of the polynomials up to the degree, W the
/// kernel and L the functional at a target, its row w minimizes sum_j w_j^2 / W_j subject to sum_j
/// w_j p(x_j) = L p. docs/methods.md says what Method::automatic adds, which is our own.
///
/// Builds several operators from one search and one factorization for each target.
/// Every row is checked; one that cannot be made to pass is handled as `on_failure` says.
[[nodiscard]] OperatorSet build_operators(const CloudView& cloud,
                                          const std::vector<Functional>& functionals,
                                          const StencilOptions& options = {});

[[nodiscard]] Operator build_operator(const CloudView& cloud, const Functional& functional,
                                      const StencilOptions& options = {});

/// Checks weights from anywhere as an approximation of `functional`, and returns them unchanged
/// with a certificate. Options that choose neighbours, kernel or method play no part.
[[nodiscard]] Operator certify(const Operator& weights, const CloudView& cloud,
                               const Functional& functional, const StencilOptions& options = {});

/// Makes the smallest change to each row, in the 2-norm and on the same columns, after which it
/// reproduces the degree; then certifies the result.
[[nodiscard]] Operator project(const Operator& weights, const CloudView& cloud,
                               const Functional& functional, const StencilOptions& options = {});

}  // namespace gmls
