#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

// The signs of two determinants, without error. Each is first evaluated in double precision, and
// again with more digits only if it is smaller than a bound on its rounding.
namespace gmls::detail {

/// D coordinates, and then a weight. Fifth powers of differences must not overflow or underflow.
template <int D>
using WeightedPoint = std::array<double, D + 1>;
template <int D>
using WeightedSimplex = std::array<const WeightedPoint<D>*, D + 1>;

/// Bounds the rounding of either determinant over the sum of its terms' sizes. A term goes through
/// fewer than 24 roundings, of half an epsilon each.
constexpr double determinant_rounding = 12 * std::numeric_limits<double>::epsilon();

/// The determinant of the edges from corner 0: D! times the signed volume.
template <class Number, int D>
[[nodiscard, gnu::always_inline]] inline Number volume_determinant(
    const std::array<std::array<Number, D>, D>& e) {
  if constexpr (D == 2) {
    return e[0][0] * e[1][1] - e[1][0] * e[0][1];
  } else {
    return e[0][2] * (e[1][0] * e[2][1] - e[2][0] * e[1][1]) -
           e[1][2] * (e[0][0] * e[2][1] - e[2][0] * e[0][1]) +
           e[2][2] * (e[0][0] * e[1][1] - e[1][0] * e[0][1]);
  }
}

/// Row k is corner k's offset d from a point, and then |d|^2 less the difference of their weights.
/// The result is the volume's determinant, times the last column interpolated to the point.
template <class Number, int D>
[[nodiscard, gnu::always_inline]] inline Number power_determinant(
    const std::array<std::array<Number, D + 1>, D + 1>& r) {
  const auto minor = [&](int a, int b) { return r[a][0] * r[b][1] - r[b][0] * r[a][1]; };
  if constexpr (D == 2) {
    return r[0][2] * minor(1, 2) - r[1][2] * minor(0, 2) + r[2][2] * minor(0, 1);
  } else {
    const Number m01 = minor(0, 1);
    const Number m02 = minor(0, 2);
    const Number m03 = minor(0, 3);
    const Number m12 = minor(1, 2);
    const Number m13 = minor(1, 3);
    const Number m23 = minor(2, 3);
    return (r[0][3] * (r[1][2] * m23 - r[2][2] * m13 + r[3][2] * m12) -
            r[1][3] * (r[0][2] * m23 - r[2][2] * m03 + r[3][2] * m02)) +
           (r[2][3] * (r[0][2] * m13 - r[1][2] * m03 + r[3][2] * m01) -
            r[3][3] * (r[0][2] * m12 - r[1][2] * m02 + r[2][2] * m01));
  }
}

/// -1, 0 or 1, as the simplex's signed volume.
template <int D>
[[nodiscard]] int exact_orientation(const WeightedSimplex<D>& corners);
/// 1 if the point is inside the orthogonal ball of a simplex of positive volume, 0 if it is on it,
/// and otherwise -1. With equal weights, that is the ball through the corners.
template <int D>
[[nodiscard]] int exact_power_test(const WeightedSimplex<D>& corners,
                                   const WeightedPoint<D>& point);

/// Whether the volume is negative by more than rounding could explain.
template <int D>
[[nodiscard, gnu::always_inline]] inline bool is_clearly_negative(
    const WeightedSimplex<D>& corners) {
  std::array<std::array<double, D>, D> edges;
  double bound = (D == 2 ? 2 : 6) * determinant_rounding;
  for (int axis = 0; axis < D; ++axis) {
    double largest = 0;
    for (int k = 0; k < D; ++k) {
      edges[k][axis] = (*corners[k + 1])[axis] - (*corners[0])[axis];
      largest = std::max(largest, std::abs(edges[k][axis]));
    }
    bound *= largest;
  }
  return volume_determinant<double, D>(edges) < -bound;
}

/// Whether exact_power_test() is 1. Each point's weight must be under its squared distance to any
/// other point.
template <int D>
[[nodiscard, gnu::always_inline]] inline bool is_in_ball(const WeightedSimplex<D>& corners,
                                                         const WeightedPoint<D>& point) {
  std::array<std::array<double, D + 1>, D + 1> rows;
  std::array<double, D> largest{};
  for (int k = 0; k <= D; ++k) {
    rows[k][D] = point[D] - (*corners[k])[D];
    for (int axis = 0; axis < D; ++axis) {
      rows[k][axis] = (*corners[k])[axis] - point[axis];
      rows[k][D] += rows[k][axis] * rows[k][axis];
      largest[axis] = std::max(largest[axis], std::abs(rows[k][axis]));
    }
  }
  // There are (D + 1)! terms, and the weights at most double the last column.
  double bound = (D == 2 ? 6 : 24) * 2 * determinant_rounding;
  double squared = 0;
  for (const double length : largest) {
    bound *= length;
    squared += length * length;
  }
  const double value = power_determinant<double, D>(rows);
  if (std::abs(value) > bound * squared) [[likely]]
    return value > 0;
  return exact_power_test<D>(corners, point) > 0;
}

}  // namespace gmls::detail
