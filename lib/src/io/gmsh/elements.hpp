#pragma once

#include <unordered_map>

#include "gmls/cloud.hpp"
#include "io/gmsh/element_types.hpp"
#include "io/gmsh/polytopes.hpp"

namespace gmls::detail {

/// The elements of the highest dimension, as cells. The others would draw over them.
class GmshElements {
 public:
  struct Element {
    Index cell;
    const ElementType* type;  ///< null for a polytope or a repeat, whose nodes have no set order
  };

  /// With `may_repeat`, an element with the nodes of an earlier one is that one's cell.
  void add(std::int64_t tag, const ElementType& type, std::span<const Index> nodes,
           bool may_repeat);
  void add(const Polytope& polytope);
  /// Null for an element that is no cell.
  [[nodiscard]] const Element* find(std::int64_t tag);

  int dimension = -1;
  Cells cells;

 private:
  /// Whether such elements are cells. If they are the highest so far, the others are dropped.
  bool takes(int element_dimension);
  /// Of the last cell: an earlier one with the same nodes, or itself.
  Index first_like_last();

  // Both are made only once they are needed.
  std::unordered_multimap<std::uint64_t, Index> by_nodes_;
  std::unordered_map<std::int64_t, Element> by_tag_;
  std::vector<std::pair<std::int64_t, Element>> not_in_by_tag_;
};

}  // namespace gmls::detail
