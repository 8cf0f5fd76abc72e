#include "geometry/gaps.hpp"

namespace gmls::detail {
namespace {

/// A point is in a close pair if its nearest is within this share of the next. The first two layers
/// at a wall are not, and 16% of random points in 2D are, and 6% in 3D.
constexpr double close_pair = 0.35;
constexpr double most_in_pairs = 0.015;
/// Among so many random points in 3D, fewer than that are in pairs once in 500 clouds.
constexpr Index pair_samples = 384;
/// A gap is void if it is this many times the diameter of any empty ball behind its ends.
constexpr double void_ratio = 1.75;
/// The search inside a ball keeps clear of its surface, on which the end's own layer may lie.
constexpr double ball_core = 0.95;

}  // namespace

bool is_evenly_spread(const Tree& tree) {
  const PointTable& points = tree.points();
  const Index stride = 1 + points.size / pair_samples;
  int close = 0;
  int all = 0;
  // Within a leaf alone, which spares the search and misses few pairs.
  Index slot = 0;
  tree.for_each_leaf(
      [&](const Box& /*box*/) { return true; },
      [&](const TreeNode& leaf) {
        for (; slot < leaf.last; slot += stride) {
          const Point center = points.point(slot);
          double first = infinity;
          double second = infinity;
          for (Index other = leaf.first; other < leaf.last; ++other) {
            const double squared =
                other != slot ? squared_norm(points.point(other) - center) : infinity;
            second = std::min(second, std::max(first, squared));
            first = std::min(first, squared);
          }
          ++all;
          if (first < close_pair * close_pair * second)
            close += std::sqrt(first) < close_pair * tree.kth_distance(center, 3) ? 1 : 0;
        }
      });
  return close <= most_in_pairs * all;
}

bool is_void_between(const Point& rim, const Point& shore, const PointQueries& queries) {
  const Point step = 1 / (2 * void_ratio) * (shore - rim);
  const double radius = ball_core * norm(step);
  return queries.holds_at_least(1, rim - step, radius) &&
         queries.holds_at_least(1, shore + step, radius);
}

}  // namespace gmls::detail
