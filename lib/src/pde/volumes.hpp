#pragma once

#include "pde/domain.hpp"

namespace gmls::detail {

/// The half space of the x with normal . x <= distance.
struct Plane {
  Point normal;
  double distance;
  Index beyond = -1;  ///< the point on its other side, if any
};

/// Cuts a convex polygon to the half spaces.
void clip(std::span<const Plane> planes, std::vector<Point>& polygon, std::vector<Point>& scratch);

/// Sets the walls, in the point's chart, of its Voronoi cell among these neighbours, cut off at the
/// point's own boundary. Returns the distance to the farthest neighbour.
double voronoi_planes(const Domain& domain, Index point, std::span<const Index> neighbors,
                      std::vector<Plane>& planes);

/// Each point's share of the domain, among the points of its row of `stencils`. Copies get 0.
[[nodiscard]] std::vector<double> point_volumes(const Domain& domain, const Operator& stencils,
                                                int threads);

}  // namespace gmls::detail
