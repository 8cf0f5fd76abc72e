#pragma once

#include "geometry/open_faces.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// Values at the points, as points x components.
using PointValues = std::span<const double>;

/// Takes out the faces that coincide in pairs, as between blocks with nodes of their own, unless
/// they are a closed crack: one that a group or normals mark, or across which a field differs.
/// `representatives` names for each point the one that stands for all at its place, or a period
/// away. The sides of a crack get their own. Returns a point of a crack that only a field shows, or
/// -1.
[[nodiscard]] Index glue_matching_faces(const Cloud& cloud, std::span<const PointValues> fields,
                                        OpenFaces& open, std::vector<Index>& representatives);

/// Where a file's cells end. Points are the cloud's own, before any are merged.
struct CellBoundary : OpenFaces {
  /// A point that lies on a face of which it is no node.
  struct HangingNode {
    Index point;
    Index face;
  };

  /// Sets apart the faces that lie against others. `tree` has all of the cloud's points.
  CellBoundary(const Cloud& cloud, int cell_dimension, OpenFaces open, const Tree& tree,
               std::span<const Index> representatives);

  /// The faces that bound the domain.
  [[nodiscard]] std::span<const OpenFace> walls() const {
    return std::span(faces).first(wall_count);
  }
  /// Those that lie against others, at hanging nodes or between blocks that do not match. They are
  /// inside the domain.
  [[nodiscard]] std::span<const OpenFace> contacts() const {
    return std::span(faces).subspan(wall_count);
  }

  int dimension;  ///< of the cells
  std::size_t wall_count = 0;
  /// Contacts that touch or overlap, as places in `faces`, each pair once.
  std::vector<std::array<Index, 2>> touching;
  std::vector<HangingNode> hanging_nodes;  ///< on contacts
};

}  // namespace gmls::detail
