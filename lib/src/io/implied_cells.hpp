#pragma once

#include <vector>

#include "gmls/cloud.hpp"

// The cells that a format implies, by their faces or by the size of a grid.
namespace gmls::detail {

/// Each face has its points anticlockwise, as seen from outside the cell.
using CellFaces = std::vector<std::vector<Index>>;

void add_polyhedron(const CellFaces& faces, Cells& cells);
/// A tetrahedron, pyramid, wedge or hexahedron if the faces make one, or else a polyhedron.
void add_solid(const CellFaces& faces, Cells& cells);

/// Of a grid with so many points along I, J and K, where I varies fastest. None unless at least
/// `least_axes` of them have more than one.
[[nodiscard]] Cells grid_cells(const std::array<std::int64_t, 3>& points, std::size_t least_axes);

}  // namespace gmls::detail
