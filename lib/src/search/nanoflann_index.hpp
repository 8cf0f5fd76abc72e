#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// A node of a tree that is stored in depth-first order, so that a walk needs no stack.
struct TreeNode {
  Box box;
  Index first = 0;  ///< the node holds items first to last - 1
  Index last = 0;
  Index next = 0;  ///< the node after its descendants: its own place + 1 for a leaf
};

/// A nanoflann k-d tree. Its source file is the only one that knows nanoflann's versions.
class NanoflannIndex {
 public:
  /// Indexes items first to last - 1 of the coordinate arrays, which must outlive the index.
  /// They and `ids` are rearranged so that each node's points are consecutive, and `nodes`
  /// receives the tree.
  static std::unique_ptr<NanoflannIndex> build(int dimension, const std::array<double*, 3>& axes,
                                               Index* ids, Index first, Index last, int leaf_size,
                                               std::vector<TreeNode>& nodes);

  virtual ~NanoflannIndex() = default;

  /// Merges this tree's points into `smallest`, the ascending list of the smallest squared
  /// distances to `point` so far (infinity where there is none yet).
  virtual void nearest(const Point& point, std::span<double> smallest) const = 0;
};

}  // namespace gmls::detail
