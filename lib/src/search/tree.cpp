#include "search/tree.hpp"

#include "search/partition.hpp"

namespace gmls::detail {

Tree::Tree(const CloudView& cloud, const Team& team)
    : rounding_(checked_bounds(cloud, team).rounding()) {
  Partition boxes = partition(cloud, team);
  points_ = std::move(boxes.points);
  std::vector<Index> starts = boxes.starts;
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  chunks_.resize(starts.size() - 1);
  const std::array axes{points_.axes[0].data(), points_.axes[1].data(), points_.axes[2].data()};
  const auto build_chunk = [&](Offset task, int /*worker*/) {
    Chunk& chunk = chunks_[task];
    chunk.index = NanoflannIndex::build(points_.dimension, axes, points_.ids.data(), starts[task],
                                        starts[task + 1], leaf_size, chunk.nodes);
  };
  team.run(std::ssize(chunks_), build_chunk, "tree");
  Index next_chunk = 0;
  add_top_nodes(boxes.starts, next_chunk);
}

void Tree::add_top_nodes(std::span<const Index> starts, Index& next_chunk) {
  const std::size_t place = top_.size();
  const std::size_t half = starts.size() / 2;
  if (starts.size() == 2) {
    top_.push_back({chunks_[next_chunk].nodes.front().box, next_chunk, next_chunk + 1,
                    static_cast<Index>(place) + 1});
    ++next_chunk;
  } else if (starts[half] == starts.front()) {
    add_top_nodes(starts.subspan(half), next_chunk);
  } else if (starts[half] == starts.back()) {
    add_top_nodes(starts.first(half + 1), next_chunk);
  } else {
    top_.emplace_back();
    add_top_nodes(starts.first(half + 1), next_chunk);
    add_top_nodes(starts.subspan(half), next_chunk);
    TreeNode node = top_[place + 1];
    node.box.include(top_[node.next].box);
    node.last = next_chunk;
    node.next = static_cast<Index>(top_.size());
    top_[place] = node;
  }
}

void Tree::leaves_near(const Box& box, double distance,
                       std::vector<const TreeNode*>& leaves) const {
  leaves.clear();
  const double limit = distance * distance;
  for_each_leaf([&](const Box& other) { return box.squared_distance(other) <= limit; },
                [&](const TreeNode& leaf) { leaves.push_back(&leaf); });
}

void Tree::within(const Point& center, double radius, std::vector<Index>& slots) const {
  slots.clear();
  const Box around{center, center};
  const double limit = radius * radius;
  const auto take_points = [&](const TreeNode& leaf) {
    for (Index slot = leaf.first; slot < leaf.last; ++slot) {
      if (squared_norm(points_.point(slot) - center) <= limit) slots.push_back(slot);
    }
  };
  for_each_leaf([&](const Box& box) { return around.squared_distance(box) <= limit; }, take_points);
  std::ranges::sort(slots, [&](Index a, Index b) { return points_.ids[a] < points_.ids[b]; });
}

void Tree::merge_nearest(Index node, const Point& center, std::span<double> smallest) const {
  if (top_[node].next == node + 1) {
    chunks_[top_[node].first].index->nearest(center, smallest);
    return;
  }
  const auto distance_to = [&](Index child) {
    return std::pair{top_[child].box.squared_distance({center, center}), child};
  };
  std::array children{distance_to(node + 1), distance_to(top_[node + 1].next)};
  if (children[1] < children[0]) std::swap(children[0], children[1]);
  for (const auto& [distance, child] : children) {
    if (distance < smallest.back()) merge_nearest(child, center, smallest);
  }
}

double Tree::kth_distance(const Point& center, int count) const {
  std::vector<double> smallest(std::min(count, points_.size), infinity);
  merge_nearest(0, center, smallest);
  return std::sqrt(smallest.back());
}

void Tree::nearest(const Point& center, int count, std::vector<Index>& slots) const {
  within(center, tie_limit(kth_distance(center, count)), slots);
}

Tree tree_among(const CloudView& cloud, const std::vector<Index>& points) {
  std::vector<double> coordinates;
  for (const Index point : points) {
    const Point x = cloud.point(point);
    coordinates.insert(coordinates.end(), x.begin(), x.begin() + cloud.dimension());
  }
  Tree tree({coordinates, cloud.dimension()}, Team(1));
  tree.rename(points);
  return tree;
}

}  // namespace gmls::detail
