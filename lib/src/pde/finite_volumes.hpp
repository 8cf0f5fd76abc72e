#pragma once

#include "pde/edges.hpp"
#include "pde/positive_rows.hpp"

namespace gmls::detail {

/// div(p grad u) as the fluxes through the faces of the point's Voronoi cell, each with the
/// resistance of its whole edge. Of first order, but monotone and conservative whatever p does.
/// `added` goes on top of p, and `normal` is as for positive_row().
[[nodiscard]] PositiveRow finite_volume_row(const Domain& domain, const Edges& edges,
                                            const Place& at, std::span<const Index> stencil,
                                            const Point& normal, double added);

}  // namespace gmls::detail
