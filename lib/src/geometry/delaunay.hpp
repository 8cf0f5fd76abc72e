#pragma once

#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// The corners of a segment, triangle or tetrahedron, and -1 in the places that it leaves.
using Vertices = std::array<Index, 4>;

/// The regular triangulation of points in 2D or 3D: the lower hull of (x, |x|^2 - weight), by
/// Qhull. Small unequal weights break a grid's ties and, unlike moving the points, make no flat
/// simplex. It appends dimension + 1 far points that enclose the rest, and they are corners too. A
/// point that rounding cannot tell from its neighbours is left out.
[[nodiscard]] std::vector<Vertices> weighted_delaunay(std::vector<Point>& points,
                                                      std::span<const double> weights,
                                                      int dimension);

/// Makes these segments edges of a triangulation in 2D, by filling anew the triangles that each
/// crosses. One that passes through a point, or crosses an earlier one, is left out.
void recover_edges(std::span<const Point> points, std::span<const std::array<Index, 2>> segments,
                   std::vector<Vertices>& triangles);

}  // namespace gmls::detail
