#pragma once

#include <cstdint>
#include <span>

namespace gmls::detail {

/// A Gmsh element, and the VTK cell that draws it.
struct ElementType {
  int gmsh_type;
  int dimension;
  int nodes;
  std::uint8_t vtk_type;
  /// Which of the element's nodes the cell takes. Gmsh lists the corners first, so an element
  /// that VTK has no cell for is drawn by its corners.
  std::span<const std::uint8_t> vtk_nodes;
};

/// Null for a type that is not known.
[[nodiscard]] const ElementType* find_element_type(std::int64_t gmsh_type);

}  // namespace gmls::detail
