#pragma once

#include <cstdint>
#include <vector>

#include "search/tree.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

/// The source points near one leaf of targets, from which SIMD picks each target's neighbours.
/// Single precision only narrows the choice: whatever it cannot decide is settled in double.
struct Candidates {
  static constexpr int capacity = 4096;
  /// Spare entries behind every array, which whole vectors may read or write.
  static constexpr int slack = 64;

  int count = 0;
  Buffer<Index> slots{capacity + slack};  ///< by ascending id, once the distances are bounded
  Buffer<std::uint32_t> takers{capacity + slack};  ///< for each, a bit for each target it is near
  /// Squared distances in units of the reach that differ by less than this may be in either order.
  float uncertainty = 0;
  /// Coordinates from the leaf's corner, in units of the reach.
  std::array<Buffer<float>, 3> axes{Buffer<float>(capacity + slack),
                                    Buffer<float>(capacity + slack),
                                    Buffer<float>(capacity + slack)};
  std::array<std::array<float, Tree::leaf_size>, 3> targets{};

  std::vector<const TreeNode*> leaves;
  Buffer<Index> unsorted_slots{capacity + slack};
  Buffer<std::uint32_t> unsorted_takers{capacity + slack};
  Buffer<Index> unsorted_ids{capacity + slack};
  Buffer<Index> ranks{capacity + slack};
  Buffer<std::int16_t> distances{static_cast<std::size_t>(capacity) * Tree::leaf_size};
};

/// Collects the sources within `reach` of a leaf of `targets`. False if there are too many.
[[nodiscard]] bool gather_candidates(const Tree& sources, const PointTable& targets,
                                     const TreeNode& leaf, double reach, Candidates& candidates);

/// For each of the leaf's targets, a squared distance (in units of the reach) that is just large
/// enough to hold `count` candidates; above 1 if there are not so many within the reach.
void bound_kth_distances(const PointTable& sources, Candidates& candidates, int count,
                         std::array<float, Tree::leaf_size>& bounds);
/// In its place, bounds every target's distance by the reach.
void bound_distances_by_reach(const PointTable& sources, Candidates& candidates);

/// Writes the slots of the candidates that lie within one target's bound, or barely beyond, and
/// returns their number. `slots` needs room for the candidates and the slack.
[[nodiscard]] int select_candidates(const Candidates& candidates, int target, Index* slots);

}  // namespace gmls::detail
