#pragma once

#include <span>
#include <vector>

#include "search/point_table.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// A node of a tree that is stored in depth-first order, so that a walk needs no stack.
struct TreeNode {
  Box box;
  Index first = 0;  ///< the node holds items first to last - 1
  Index last = 0;
  Index next = 0;  ///< the node after its descendants: its own place + 1 for a leaf
};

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

/// Likewise from the node at `place`, with the child of the lower rank(box) first. A node is
/// entered only while its rank is below `bound`, which visits may lower.
template <class Rank, class Visit>
void descend(std::span<const TreeNode> nodes, Index place, const Rank& rank, const double& bound,
             const Visit& visit) {
  while (nodes[place].next != place + 1) {
    std::pair near{rank(nodes[place + 1].box), place + 1};
    std::pair far{rank(nodes[nodes[place + 1].next].box), nodes[place + 1].next};
    if (far.first < near.first) std::swap(near, far);
    if (near.first < bound) descend(nodes, near.second, rank, bound, visit);
    if (!(far.first < bound)) return;
    place = far.second;
  }
  visit(nodes[place]);
}

/// A spatial index: one k-d tree for each box of a partition, so that they are built in
/// parallel and in cache. Points that are close in space get slots that are close in memory.
class Tree {
 public:
  static constexpr int leaf_size = 32;

  /// One box of the partition, and the unit of parallel work.
  struct Chunk {
    static constexpr std::size_t group = 8;

    Chunk() = default;
    /// Builds the tree of slots `first` to `last` - 1, which rearranges them.
    Chunk(PointTable& points, Index first, Index last);

    std::vector<TreeNode> nodes;
    std::vector<Index> leaves;  ///< their places among the nodes
    /// For each group of leaves and each axis, their least and then their greatest coordinates.
    std::vector<double> leaf_bounds;
  };

  /// Checks the cloud as checked_bounds() does.
  Tree(const CloudView& cloud, const Team& team);

  /// The points of `all` that are their own representatives, or all if there are none, and then
  /// `images`, whose ids follow. Chunks that lose no point are copied, and not built again.
  Tree(const Tree& all, std::span<const Index> representatives, std::span<const double> images,
       const Team& team);

  /// Gives the point of each id the place place_of(id), which should be near its own.
  void move(const std::function<Point(Index)>& place_of);
  /// Gives each point exactly the place of its representative.
  void move_onto(std::span<const Index> representatives);

  /// Replaces each id i with names[i], which must ascend within each chunk.
  void rename(std::span<const Index> names) {
    for (Index& id : points_.ids) id = names[id];
  }

  [[nodiscard]] const PointTable& points() const { return points_; }
  [[nodiscard]] const Box& bounds() const { return top_.front().box; }
  [[nodiscard]] const std::vector<Chunk>& chunks() const { return chunks_; }

  template <class Enter, class Visit>
  void for_each_leaf(const Enter& enter, const Visit& visit) const {
    for_each_chunk(enter, [&](const Chunk& chunk) { walk(chunk.nodes, enter, visit); });
  }

  template <class Enter, class Visit>
  void for_each_chunk(const Enter& enter, const Visit& visit) const {
    walk(top_, enter, [&](const TreeNode& top) { visit(chunks_[top.first]); });
  }

  /// See descend().
  template <class Rank, class Visit>
  void for_nearest_leaves(const Rank& rank, const double& bound, const Visit& visit) const {
    descend(top_, 0, rank, bound,
            [&](const TreeNode& top) { descend(chunks_[top.first].nodes, 0, rank, bound, visit); });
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
  /// Over chunks `first` to `last` - 1, parted at `middle`.
  void add_top_nodes(Index first, Index middle, Index last);

  PointTable points_;
  std::vector<Chunk> chunks_;
  std::vector<TreeNode> top_;  ///< its items are chunks
  double rounding_;
};

/// The tree's ids are `points`, which must ascend and not be empty.
[[nodiscard]] Tree tree_among(const CloudView& cloud, const std::vector<Index>& points);

}  // namespace gmls::detail
