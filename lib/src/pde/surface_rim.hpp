#pragma once

#include "pde/domain.hpp"

// The rim of a surface without cells, which has no triangulation to find voids in.
namespace gmls::detail {

/// The largest disc in a point's tangent plane that touches it and holds none of its neighbours.
struct EmptyDisc {
  Point direction{};
  double radius = 0;  ///< over the distance to the farthest of those neighbours
};

[[nodiscard]] EmptyDisc largest_disc(const Domain& domain, Index point);

/// The points beside which the surface ends, with rough normals. Holes of under about two spacings'
/// radius, or four among random points, are not seen.
[[nodiscard]] std::map<Index, Point> find_rim(const Domain& domain, const Team& team);

/// Marks the points in re-entrant corners, where no disc fits, from the rim around them.
void mark_rim_notches(Domain& domain);

}  // namespace gmls::detail
