#pragma once

#include "geometry/cell_boundary.hpp"
#include "geometry/working_cloud.hpp"
#include "support/incidence.hpp"

namespace gmls::detail {

class Geometry;

/// Which sources share one of a file's cells, or lie on a face of one that the other is in.
class CellLinks {
 public:
  /// Takes the cells of the dimension of the geometry's cell boundary, which it must have.
  explicit CellLinks(const Geometry& geometry);

  /// Calls visit(other) for each slot that is linked to this one, itself included, and perhaps
  /// several times.
  template <class Visit>
  void for_each(Index slot, const Visit& visit) const {
    for (const Index set : sets_at_[slot]) {
      for (const Index other : members(set)) visit(other);
    }
  }

 private:
  [[nodiscard]] std::span<const Index> members(Index set) const {
    return {slots_.data() + offsets_[set], slots_.data() + offsets_[set + 1]};
  }

  /// The slots of each cell, and then those of each hanging node with its face.
  std::vector<Index> slots_;
  std::vector<Offset> offsets_{0};
  Incidence sets_at_;
};

}  // namespace gmls::detail
