#pragma once

#include <vector>

#include "search/point_table.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// A cloud cut into boxes of about equal count, each small enough for a core's cache.
struct Partition {
  PointTable points;
  /// Box b holds slots starts[b] to starts[b + 1] - 1, and may be empty. The boxes are the leaves
  /// of a complete binary tree, from left to right.
  std::vector<Index> starts;
};

/// The result does not depend on the team's size.
[[nodiscard]] Partition partition(const CloudView& cloud, const Team& team);

}  // namespace gmls::detail
