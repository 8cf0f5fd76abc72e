#include "geometry/coincident.hpp"

#include <numeric>

namespace gmls::detail {
namespace {

/// Whether two distinct points, one from each leaf, may coincide.
bool may_share_a_point(const PointTable& points, const TreeNode& leaf, const TreeNode& other,
                       double tolerance) {
  // One oblique coordinate tells nearly all points apart, also on a grid, and the loop over it
  // vectorizes.
  constexpr Point direction{0.7236067977, 0.5257311121, 0.4472135955};
  const auto project = [&](const TreeNode& node, std::array<double, Tree::leaf_size>& heights) {
    for (int axis = 0; axis < points.dimension; ++axis) {
      for (int i = 0; i < Tree::leaf_size; ++i) {
        heights[i] += direction[axis] * (points.axes[axis][node.first + i] - leaf.box.min[axis]);
      }
    }
  };
  std::array<double, Tree::leaf_size> own{};
  std::array<double, Tree::leaf_size> theirs{};
  project(leaf, own);
  project(other, theirs);
  double closest = infinity;
  for (int i = 0; i < leaf.last - leaf.first; ++i) {
    const int count = &leaf == &other ? i : other.last - other.first;
#pragma omp simd reduction(min : closest)
    for (int j = 0; j < count; ++j) closest = std::min(closest, std::abs(own[i] - theirs[j]));
  }
  return closest <= 2 * tolerance;
}

bool may_hold_a_copy(const Tree& tree, const TreeNode& leaf, double tolerance) {
  bool found = false;
  tree.for_each_leaf(
      [&](const Box& box) {
        return !found && leaf.box.squared_distance(box) <= tolerance * tolerance;
      },
      [&](const TreeNode& other) {
        found = may_share_a_point(tree.points(), leaf, other, tolerance);
      });
  return found;
}

}  // namespace

double coincidence_tolerance(const Box& bounds) {
  return std::max(1e-12 * bounds.diagonal(), bounds.rounding());
}

std::vector<Index> find_representatives(const Tree& tree, const Team& team,
                                        double least_tolerance) {
  const PointTable& points = tree.points();
  const double tolerance = std::max(least_tolerance, coincidence_tolerance(tree.bounds()));
  std::vector<std::vector<Index>> suspects_by_chunk(tree.chunks().size());
  team.run(std::ssize(tree.chunks()), [&](Offset chunk, int /*worker*/) {
    const auto examine = [&](const TreeNode& leaf) {
      if (!may_hold_a_copy(tree, leaf, tolerance)) return;
      for (Index slot = leaf.first; slot < leaf.last; ++slot) {
        suspects_by_chunk[chunk].push_back(slot);
      }
    };
    walk(
        tree.chunks()[chunk].nodes, [](const Box&) { return true; }, examine);
  });

  // By position, so that the input's order does not decide which copy stands for the rest.
  std::vector<std::pair<Point, Index>> suspects;
  for (const std::vector<Index>& slots : suspects_by_chunk) {
    for (const Index slot : slots) suspects.emplace_back(points.point(slot), points.ids[slot]);
  }
  std::ranges::sort(suspects);

  std::vector<Index> representatives;
  std::vector<Index> copies;
  for (const auto& [point, id] : suspects) {
    if (!representatives.empty() && representatives[id] != id) continue;
    tree.within(point, tolerance, copies);
    if (copies.size() == 1) continue;
    if (representatives.empty()) {
      representatives.resize(points.size);
      std::iota(representatives.begin(), representatives.end(), 0);
    }
    for (const Index slot : copies) {
      Index& representative = representatives[points.ids[slot]];
      if (representative == points.ids[slot]) representative = id;
    }
  }
  return representatives;
}

}  // namespace gmls::detail
