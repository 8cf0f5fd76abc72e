#pragma once

#include <functional>

#include "io/gmsh/scanner.hpp"
#include "io/implied_cells.hpp"

namespace gmls::detail {

/// An element of the section $Polytopes, which version 4.2 has.
struct Polytope {
  /// Reads one, and passes over the simplices that it is cut into.
  Polytope(GmshScanner& in, int own_dimension, const std::function<Index(std::int64_t)>& point_of);

  void add_to(Cells& cells) const;

  int dimension;
  std::int64_t tag;
  CellFaces faces;  ///< a polygon is one
};

/// Reads what follows the entity in the header of a block, and returns the number of its elements.
[[nodiscard]] std::int64_t read_polytope_count(GmshScanner& in, std::int64_t dimension);

}  // namespace gmls::detail
