#pragma once

#include "search/point_queries.hpp"

namespace gmls::detail {

/// A target as a convex combination of up to four sources.
struct Simplex {
  int size = 0;  ///< 0 outside the sources' convex hull
  std::array<Index, 4> slots{};
  std::array<double, 4> weights{};
};

[[nodiscard]] inline std::span<const Point> coordinate_axes(int dimension) {
  static constexpr std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  return std::span(axes).first(dimension);
}

/// The Delaunay simplex around a target, without a triangulation. Its weights minimize
/// sum w_j |d_j|^2 among the convex combinations with sum w_j d_j = 0. The simplex method solves
/// that, and the point to bring in is always the one nearest to the circumcentre.
/// `axes` are orthonormal, and span the space or a tangent plane. `guess` at the simplex's size
/// affects only speed.
[[nodiscard]] Simplex delaunay_simplex(const Tree& tree, PointQueries& queries, const Point& target,
                                       std::span<const Point> axes, double guess);

}  // namespace gmls::detail
