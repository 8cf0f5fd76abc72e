#pragma once

#include <vtkCellType.h>

#include <array>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Makes a cell of the points that were added since the last one, if there are any.
inline void end_cell(Cells& cells, bool is_line = false) {
  const Offset count = std::ssize(cells.points) - cells.offsets.back();
  if (count == 0) return;
  constexpr std::array by_count{VTK_VERTEX, VTK_LINE, VTK_TRIANGLE, VTK_QUAD, VTK_POLYGON};
  cells.types.push_back(is_line && count > 2 ? VTK_POLY_LINE : by_count[count > 4 ? 4 : count - 1]);
  cells.offsets.push_back(std::ssize(cells.points));
}

}  // namespace gmls::detail
