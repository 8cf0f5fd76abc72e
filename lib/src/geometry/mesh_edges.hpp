#pragma once

#include <span>
#include <vector>

#include "search/point_table.hpp"

namespace gmls::detail {

/// The edges of a file's cells, by the slots of their ends.
class MeshEdges {
 public:
  /// Takes the cells of this dimension. `origins` is empty, or names for each of the cloud's points
  /// the one that stands for it in `points`. It borrows the cells.
  MeshEdges(const Cloud& cloud, int dimension, const PointTable& points,
            std::span<const Index> origins);

  /// Replaces `slots` with those that an edge joins to this one. In a polyhedron, or a cell of
  /// higher order, all nodes count as joined.
  void joined_to(Index slot, std::vector<Index>& slots) const;

 private:
  struct Corner {
    Index cell;
    Index place;  ///< among the cell's nodes
  };

  const Cells& cells_;
  std::vector<Index> slot_of_;
  /// For each cell type and corner, the corners at the other ends of its edges.
  std::vector<std::vector<std::vector<int>>> ends_;
  std::vector<Offset> offsets_;  ///< by slot, into corners_
  Buffer<Corner> corners_;
};

}  // namespace gmls::detail
