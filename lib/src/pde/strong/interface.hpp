#pragma once

#include "pde/strong/edges.hpp"

namespace gmls::detail {

/// The point of a jump in p that is nearest to a point beyond it.
struct Foot {
  Point offset;      ///< from the point beyond
  Point normal;      ///< towards that point
  double curvature;  ///< the normal's divergence
  double before;     ///< p, just short of the jump
  double after;
};

/// By probing a formula. `toward` leads from the point to one on the other side. Nothing if p does
/// not jump on the way.
[[nodiscard]] std::optional<Foot> foot_by_probing(const Edges& edges, const Place& beyond,
                                                  const Point& toward, int dimension);

/// Where p is known only at the points: by the plane that parts the two materials best. Nothing if
/// the values around do not fall into two groups.
[[nodiscard]] std::optional<Foot> foot_from_points(const Domain& domain, const Edges& edges,
                                                   const Place& beyond, double other_side);

}  // namespace gmls::detail
