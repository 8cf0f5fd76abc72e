#include "geometry/coincident.hpp"

#include <bit>
#include <numeric>

namespace gmls::detail {
namespace {

/// The points of `leaf` that have another of `other` within the tolerance, as bits.
std::uint32_t paired_points(const PointTable& points, const TreeNode& leaf, const TreeNode& other,
                            double tolerance) {
  static_assert(Tree::leaf_size <= 32);
  // An axis that the points lack repeats the first, with no weight.
  const double* x = points.axes[0].data();
  const double* y = points.dimension > 1 ? points.axes[1].data() : x;
  const double* z = points.dimension > 2 ? points.axes[2].data() : x;
  const double has_y = points.dimension > 1 ? 1 : 0;
  std::uint32_t paired = 0;
  for (Index i = leaf.first; i < leaf.last; ++i) {
    const Index last = &leaf == &other ? i : other.last;
    double closest = infinity;
    const auto squared = [i](const double* axis, Index j) {
      return (axis[j] - axis[i]) * (axis[j] - axis[i]);
    };
    if (points.dimension > 2) {
#pragma omp simd reduction(min : closest)
      for (Index j = other.first; j < last; ++j)
        closest = std::min(closest, squared(x, j) + squared(y, j) + squared(z, j));
    } else {
#pragma omp simd reduction(min : closest)
      for (Index j = other.first; j < last; ++j)
        closest = std::min(closest, squared(x, j) + has_y * squared(y, j));
    }
    if (closest <= tolerance * tolerance) paired |= 1U << (i - leaf.first);
  }
  return paired;
}

}  // namespace

double coincidence_tolerance(const Box& bounds) {
  return std::max(1e-12 * bounds.diagonal(), bounds.rounding());
}

std::vector<ClosePoint> find_close_points(const Tree& tree, const Team& team, double tolerance,
                                          double share_of_leaf) {
  std::vector<std::vector<ClosePoint>> by_chunk(tree.chunks().size());
  team.run(std::ssize(by_chunk), [&](Offset chunk, int /*worker*/) {
    std::vector<const TreeNode*> near;
    const auto examine = [&](const TreeNode& leaf) {
      const double limit = std::max(tolerance, share_of_leaf * leaf.box.diagonal());
      std::uint32_t paired = 0;
      tree.leaves_near(leaf.box, limit, near);
      for (const TreeNode* other : near) {
        if (std::popcount(paired) < leaf.last - leaf.first)
          paired |= paired_points(tree.points(), leaf, *other, limit);
      }
      for (; paired != 0; paired &= paired - 1)
        by_chunk[chunk].push_back({leaf.first + std::countr_zero(paired), leaf.box.diagonal()});
    };
    walk(
        tree.chunks()[chunk].nodes, [](const Box&) { return true; }, examine);
  });
  std::vector<ClosePoint> all;
  for (const std::vector<ClosePoint>& some : by_chunk)
    all.insert(all.end(), some.begin(), some.end());
  return all;
}

std::vector<Index> find_representatives(const Tree& tree, const Team& team,
                                        double least_tolerance) {
  const PointTable& points = tree.points();
  const double tolerance = std::max(least_tolerance, coincidence_tolerance(tree.bounds()));
  // By position, so that the input's order does not decide which copy stands for the rest.
  std::vector<std::pair<Point, Index>> suspects;
  std::vector<bool> is_suspect;
  std::vector<Index> copies;
  for (const ClosePoint& close : find_close_points(tree, team, tolerance, 0)) {
    is_suspect.resize(points.size);
    if (is_suspect[close.slot]) continue;
    // Twice as far, so that a whole site is taken at once.
    tree.within(points.point(close.slot), 2 * tolerance, copies);
    for (const Index slot : copies) {
      if (!is_suspect[slot]) suspects.emplace_back(points.point(slot), points.ids[slot]);
      is_suspect[slot] = true;
    }
  }
  std::ranges::sort(suspects);

  std::vector<Index> representatives;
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
