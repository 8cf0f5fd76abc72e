#pragma once

#include "search/tree.hpp"

namespace gmls::detail {

/// A k-d tree of slots `first` to `last` - 1, which are rearranged so that each node's points are
/// consecutive. Each cut is at the mean along the longest side.
[[nodiscard]] std::vector<TreeNode> build_kd_tree(PointTable& points, Index first, Index last,
                                                  int leaf_size);

}  // namespace gmls::detail
