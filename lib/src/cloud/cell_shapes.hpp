#pragma once

#include <span>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A family of VTK's cell types. Cells of higher order list their corners first.
struct CellShape {
  int dimension;
  int corners;             ///< 0 for a polygon
  std::vector<int> types;  ///< VTK's numbers
  /// Each with its corners in order around it.
  std::vector<std::vector<int>> facets;
  /// The corners as those of a line, square or cube that may be collapsed, with x fastest.
  std::vector<int> box;
};

/// Null for poly-lines, strips and polyhedra.
[[nodiscard]] const CellShape* shape_of(int type);

[[nodiscard]] inline std::span<const Index> nodes_of(const Cells& cells, std::size_t cell) {
  return {cells.points.data() + cells.offsets[cell], cells.points.data() + cells.offsets[cell + 1]};
}

/// The highest among the cells; 0 without any.
[[nodiscard]] int cell_dimension(const Cells& cells);

}  // namespace gmls::detail
