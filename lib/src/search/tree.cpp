#include "search/tree.hpp"

#include "search/kd_tree.hpp"
#include "search/partition.hpp"

namespace gmls::detail {

Tree::Chunk::Chunk(PointTable& points, Index first, Index last)
    : nodes(build_kd_tree(points, first, last, leaf_size)) {
  for (Index place = 0; place < std::ssize(nodes); ++place) {
    if (nodes[place].next == place + 1) leaves.push_back(place);
  }
  leaf_bounds.reserve((leaves.size() + group) * 2 * points.dimension);
  for (std::size_t start = 0; start < leaves.size(); start += group) {
    for (int side = 0; side < 2 * points.dimension; ++side) {
      for (std::size_t k = start; k < start + group; ++k) {
        const Box box = k < leaves.size() ? nodes[leaves[k]].box : Box{};
        leaf_bounds.push_back((side % 2 == 0 ? box.min : box.max)[side / 2]);
      }
    }
  }
}

Tree::Tree(const CloudView& cloud, const Team& team)
    : rounding_(checked_bounds(cloud, team).rounding()) {
  auto [points, starts] = partition(cloud, team);
  points_ = std::move(points);
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  chunks_.resize(starts.size() - 1);
  const auto build_chunk = [&, &starts = starts](Offset task, int /*worker*/) {
    chunks_[task] = Chunk(points_, starts[task], starts[task + 1]);
  };
  team.run(std::ssize(chunks_), build_chunk, "tree");
  const auto count = static_cast<Index>(chunks_.size());
  add_top_nodes(0, count / 2, count);
}

Tree::Tree(const Tree& all, std::span<const Index> representatives, std::span<const double> images,
           const Team& team)
    : rounding_(all.rounding_) {
  const int dimension = all.points_.dimension;
  const Index size = all.points_.size;
  points_ = PointTable(dimension, size + static_cast<Index>(images.size()) / dimension);
  points_.size = 0;
  const auto append = [&](const Tree& from, Index first_id) {
    for (const Chunk& chunk : from.chunks_) {
      const TreeNode& root = chunk.nodes.front();
      const Index start = points_.size;
      for (Index slot = root.first; slot < root.last; ++slot) {
        const Index id = first_id + from.points_.ids[slot];
        if (id < std::ssize(representatives) && representatives[id] != id) continue;
        for (int axis = 0; axis < dimension; ++axis)
          points_.axes[axis][points_.size] = from.points_.axes[axis][slot];
        points_.ids[points_.size++] = id;
      }
      if (points_.size - start == root.last - root.first) {
        for (TreeNode& node : chunks_.emplace_back(chunk).nodes) {
          node.first += start - root.first;
          node.last += start - root.first;
        }
      } else if (points_.size > start) {
        chunks_.emplace_back(points_, start, points_.size);
      }
    }
    return static_cast<Index>(chunks_.size());
  };
  const Index own = append(all, 0);
  const Index count = images.empty() ? own : append(Tree({images, dimension}, team), size);
  points_.ids.resize(points_.size);
  for (int axis = 0; axis < dimension; ++axis)
    std::fill_n(&points_.axes[axis][points_.size], PointTable::padding, 0.0);
  add_top_nodes(0, count > own ? own : own / 2, count);
  rounding_ = bounds().rounding();
}

void Tree::move_onto(std::span<const Index> representatives) {
  std::vector<Point> places(points_.size);
  for (Index slot = 0; slot < points_.size; ++slot) places[points_.ids[slot]] = points_.point(slot);
  move([&](Index id) { return places[representatives[id]]; });
}

void Tree::move(const std::function<Point(Index)>& place_of) {
  for (Chunk& chunk : chunks_) {
    const TreeNode root = chunk.nodes.front();
    bool has_moved = false;
    for (Index slot = root.first; slot < root.last; ++slot) {
      const Point place = place_of(points_.ids[slot]);
      has_moved = has_moved || place != points_.point(slot);
      for (int axis = 0; axis < points_.dimension; ++axis) points_.axes[axis][slot] = place[axis];
    }
    if (has_moved) chunk = Chunk(points_, root.first, root.last);
  }
  top_.clear();
  const auto count = static_cast<Index>(chunks_.size());
  add_top_nodes(0, count / 2, count);
}

void Tree::add_top_nodes(Index first, Index middle, Index last) {
  const std::size_t place = top_.size();
  top_.push_back({chunks_[first].nodes.front().box, first, last});
  if (last - first > 1) {
    add_top_nodes(first, (first + middle) / 2, middle);
    add_top_nodes(middle, (middle + last) / 2, last);
    top_[place].box.include(top_[place + 1].box);
    top_[place].box.include(top_[top_[place + 1].next].box);
  }
  top_[place].next = static_cast<Index>(top_.size());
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

double Tree::kth_distance(const Point& center, int count) const {
  std::vector<double> smallest(std::min(count, points_.size), infinity);
  const auto merge = [&](const TreeNode& leaf) {
    for (Index slot = leaf.first; slot < leaf.last; ++slot) {
      const double squared = squared_norm(points_.point(slot) - center);
      if (!(squared < smallest.back())) continue;
      std::size_t place = smallest.size() - 1;
      for (; place > 0 && smallest[place - 1] > squared; --place)
        smallest[place] = smallest[place - 1];
      smallest[place] = squared;
    }
  };
  for_nearest_leaves(
      [&](const Box& box) {
        return box.squared_distance({center, center});
      },
      smallest.back(), merge);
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
