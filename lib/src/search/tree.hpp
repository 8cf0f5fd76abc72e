#pragma once

#include <memory>
#include <span>
#include <vector>

#include "search/nanoflann_index.hpp"
#include "search/point_table.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// Calls visit(leaf) for each leaf that, like all its ancestors, passes enter(box).
template <class Enter, class Visit>
[[gnu::always_inline]] inline void walk(std::span<const TreeNode> nodes, const Enter& enter,
                                        const Visit& visit) {
  for (Index place = 0; place < std::ssize(nodes);) {
    const TreeNode& node = nodes[place];
    if (!enter(node.box)) {
      place = node.next;
    } else if (node.next == ++place) {
      visit(node);
    }
  }
}

/// A spatial index: one nanoflann tree for each box of a partition, so that they are built in
/// parallel and in cache. Points that are close in space get slots that are close in memory.
class Tree {
 public:
  static constexpr int leaf_size = 32;

  /// One box of the partition, and the unit of parallel work.
  struct Chunk {
    std::vector<TreeNode> nodes;
    std::unique_ptr<NanoflannIndex> index;
  };

  /// Checks the cloud as checked_bounds() does.
  Tree(const CloudView& cloud, const Team& team);

  /// Replaces each id i with names[i], which must ascend.
  void rename(std::span<const Index> names) {
    for (Index& id : points_.ids) id = names[id];
  }

  [[nodiscard]] const PointTable& points() const { return points_; }
  [[nodiscard]] const Box& bounds() const { return top_.front().box; }
  [[nodiscard]] const std::vector<Chunk>& chunks() const { return chunks_; }

  template <class Enter, class Visit>
  void for_each_leaf(const Enter& enter, const Visit& visit) const {
    walk(top_, enter, [&](const TreeNode& top) { walk(chunks_[top.first].nodes, enter, visit); });
  }

  /// Replaces `leaves` with those that come within `distance` of `box`.
  void leaves_near(const Box& box, double distance, std::vector<const TreeNode*>& leaves) const;

  /// Replaces `slots` with the points within `radius` of `center`, by ascending id.
  void within(const Point& center, double radius, std::vector<Index>& slots) const;

  /// The distance to the `count`-th nearest point, or to the farthest if there are fewer.
  [[nodiscard]] double kth_distance(const Point& center, int count) const;

  /// The `count` nearest points and all that tie with the last, by ascending id.
  void nearest(const Point& center, int count, std::vector<Index>& slots) const;

  /// The largest distance that still ties with `distance`, given the coordinates' rounding.
  [[nodiscard]] double tie_limit(double distance) const {
    return distance * (1 + 1e-10) + rounding_;
  }

 private:
  void add_top_nodes(std::span<const Index> starts, Index& next_chunk);
  void merge_nearest(Index node, const Point& center, std::span<double> smallest) const;

  PointTable points_;
  std::vector<Chunk> chunks_;
  std::vector<TreeNode> top_;  ///< its items are chunks
  double rounding_;
};

/// The tree's ids are `points`, which must ascend and not be empty.
[[nodiscard]] Tree tree_among(const CloudView& cloud, const std::vector<Index>& points);

}  // namespace gmls::detail
