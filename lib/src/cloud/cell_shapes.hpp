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
  /// The corners as those of a line, square or cube that may be collapsed, with x fastest. Empty
  /// for a shape that is no such box.
  std::vector<int> box;
};

/// VTK's numbers of the cells that have no fixed number of corners.
constexpr int poly_vertex_type = 2;
constexpr int poly_line_type = 4;
constexpr int strip_type = 6;
constexpr int quadratic_polygon_type = 36;
constexpr int convex_points_type = 41;
constexpr int polyhedron_type = 42;

/// Null for poly-lines, strips and polyhedra.
[[nodiscard]] const CellShape* shape_of(int type);
/// Of those too. 0 for a type that is not known.
[[nodiscard]] int dimension_of(int type);

[[nodiscard]] inline std::span<const Index> nodes_of(const Cells& cells, std::size_t cell) {
  return {cells.points.data() + cells.offsets[cell], cells.points.data() + cells.offsets[cell + 1]};
}

/// Places among a cell's own points.
using Corners = std::vector<int>;

/// The simplices that a poly-vertex, poly-line or strip is a chain of; none for other types.
[[nodiscard]] std::vector<Corners> links_of(int type, int nodes);

/// The faces of a solid cell, or the edges of a flat one: for a strip, those of each triangle.
/// None if the cell lacks corners, or is a polyhedron that came without faces.
[[nodiscard]] std::vector<Corners> facets_of(const Cells& cells, Index cell);

/// The highest among the cells; 0 without any.
[[nodiscard]] int cell_dimension(const Cells& cells);
/// Likewise, but 0 unless nearly all points are in cells.
[[nodiscard]] int covering_dimension(const CloudView& cloud);

/// Calls visit(type, nodes) for each cell of this dimension.
template <class Visit>
void for_each_cell(const Cells& cells, int dimension, const Visit& visit) {
  int type = -1;
  bool is_taken = false;
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    if (cells.types[cell] != type) is_taken = dimension_of(type = cells.types[cell]) == dimension;
    if (is_taken) visit(type, nodes_of(cells, cell));
  }
}

}  // namespace gmls::detail
