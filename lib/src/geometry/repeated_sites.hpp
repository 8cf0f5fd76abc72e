#pragma once

#include "search/tree.hpp"

namespace gmls::detail {

struct RepeatedSites {
  /// The ids of each group of points that stand for one place, and do not all coincide.
  std::vector<std::vector<Index>> groups;
  bool may_coincide = false;  ///< false if it is certain that no two points do
};

/// Groups that are so much smaller than their distance to any other point that chance cannot
/// explain them. `dimension` is that of what the points fill.
[[nodiscard]] RepeatedSites find_repeated_sites(const Tree& tree, int dimension, const Team& team);

}  // namespace gmls::detail
