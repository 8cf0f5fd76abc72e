#pragma once

#include "pde/domain.hpp"

// The ways in which a Domain finds its boundary.
namespace gmls::detail {

/// The sum of the outward normals of the cell faces at each point that only one cell has; in 2D,
/// weighted by their lengths.
/// Nothing unless cells of the cloud's own dimension, and of known shape, cover all its points.
[[nodiscard]] std::optional<std::map<Index, Point>> normals_from_cells(const Domain& domain,
                                                                       const Cells& cells);

/// If the cells are all triangles: the Laplacian of linear finite elements at each boundary point,
/// without its own weight. Its first moment is minus the boundary's length and normal there.
[[nodiscard]] std::map<Index, RowEntries> element_rows(const Domain& domain, const Cells& cells);

/// Whether the boundary within this point's stencil is neither smooth nor a few flat faces, or
/// encloses an inlet with no points inside. The solution has no degree to keep there.
[[nodiscard]] bool is_ragged(const Domain& domain, Index point);

/// The largest ball that touches a point and holds none of its neighbours.
struct EmptyBall {
  Point direction{};
  double radius = 0;  ///< over the distance to the farthest of those neighbours
};
[[nodiscard]] EmptyBall empty_ball(const Domain& domain, Index point);

/// The points beside which the cloud ends, with rough normals. Holes of under about two spacings'
/// radius (four, among random points) are not seen.
[[nodiscard]] std::map<Index, Point> normals_from_points(const Domain& domain, const Team& team);

/// Marks the points in re-entrant corners, where no ball fits, from the boundary around them.
void mark_notches(Domain& domain);

/// Replaces these points' normals with those of a polynomial through the boundary around them.
void refine_normals(Domain& domain, const std::vector<Index>& points, int degree);

[[nodiscard]] std::map<Index, std::vector<Side>> find_corners(const Domain& domain);

}  // namespace gmls::detail
