#pragma once

#include "pde/volumes.hpp"

namespace gmls::detail {

/// A point in 1D, a segment in 2D and a polygon in 3D, in the chart of the cell's own point.
struct VoronoiFace {
  Plane plane;  ///< with a unit normal
  std::vector<Point> corners;

  [[nodiscard]] double area(int dimension) const;
};

struct VoronoiCell {
  std::vector<VoronoiFace> faces{};
  bool is_bounded = true;  ///< otherwise it is cut off a few neighbours away
};

/// Among the points of its stencil, and as many near ones as can touch it. A boundary point's cell
/// ends at its boundary and, with `within_walls`, so do the cells of the points beside it.
[[nodiscard]] VoronoiCell voronoi_cell(const Domain& domain, Index point,
                                       std::span<const Index> stencil, bool within_walls);

}  // namespace gmls::detail
