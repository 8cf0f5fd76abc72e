#pragma once

#include "search/neighbor_lists.hpp"

namespace gmls::detail {

/// A matrix's columns as the neighbourhoods of points that have moved. Slots are in the input's
/// order. Borrows the pattern, and must not be moved, as `lists` points into it.
struct KeptLists {
  /// Along a periodic axis, a column stands for the image that is nearest to the row's target.
  KeptLists(const Pattern& pattern, const CloudView& cloud,
            const std::optional<CloudView>& other_targets, const Point& periods);
  KeptLists(const KeptLists&) = delete;
  KeptLists& operator=(const KeptLists&) = delete;

  PointTable sources;  ///< the cloud, and then the images that rows reach for
  PointTable targets;  ///< empty if the sources serve
  NeighborLists lists;
};

}  // namespace gmls::detail
