#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// A second-order row threatens stability if its own weight is a smaller share than this of the
/// sum of |weights|. The share is 1/2 for an M-matrix.
constexpr double least_center_share = 0.3;
/// An inner row that even RBF-FD leaves below this lacks neighbours on some side.
constexpr double weak_center_share(int dimension) { return dimension == 1 ? 0.4 : 0.22; }

/// Such a row is damped: a multiple of (fitted value - own value), which vanishes on polynomials,
/// is added until its own weight is this share of the former sum of |weights|.
constexpr double damped_center_share = 0.5;

/// An inner RBF-FD row below this gets positive weights or, where there are none, more neighbours.
/// In few dimensions a tight cluster lends its rows a share that looks sound, so the bar is higher.
constexpr double safe_center_share(int dimension, int degree) {
  return dimension == 1 || (dimension == 2 && degree <= 3) ? 0.4 : weak_center_share(dimension);
}

/// The sign of the trace of a functional's second-order part at a row: 1 for the Laplacian.
[[nodiscard]] double diffusion_sign(const TargetFunctional& functional, Index row);

/// Sets `elliptic` and `probe` of each second-order functional. Probes that are not among the
/// functionals are appended, and are built like any other but never returned.
void add_stability_probes(Problem& problem, Index rows);

}  // namespace gmls::detail
