#include <mutex>

#include "pde/boundary.hpp"
#include "search/neighbor_lists.hpp"

namespace gmls::detail {
namespace {

int neighbor_count(int dimension) { return dimension == 2 ? 30 : 50; }

/// The ball towards d that passes through offset x has the diameter |x|^2 / (d . x).
EmptyBall largest_ball(int dimension, std::span<const Point> offsets) {
  static const std::array<std::vector<Point>, 2> trials{directions(2, 96), directions(3, 400)};
  const double reach = reach_of(offsets);
  std::vector<Point> inverted;
  for (const Point& offset : offsets) inverted.push_back((reach / squared_norm(offset)) * offset);
  constexpr double widest = 2;
  double least = infinity;
  Point sum{};
  for (const Point& direction : trials[dimension - 2]) {
    double curvature = 0.5 / widest;
    for (const Point& point : inverted) curvature = std::max(curvature, dot(direction, point));
    if (curvature < least) sum = {};
    if (curvature <= least) sum = sum + direction;
    least = std::min(least, curvature);
  }
  return {unit(sum), 0.5 / least};
}

/// Random points have close pairs, and also wide gaps that are no holes.
bool is_evenly_spread(const Domain& domain) {
  const int count = neighbor_count(domain.dimension());
  const double spacings =
      std::pow(count / ball_volume(domain.dimension()), 1.0 / domain.dimension());
  int close = 0;
  const std::vector<Index> sampled = domain.some_points(500);
  for (const Index point : sampled) {
    const std::vector<Neighbor> near = domain.nearest(point, count);
    if (!near.empty() && norm(near.front().offset) * spacings < 0.25 * norm(near.back().offset))
      ++close;
  }
  const double all = domain.peers().sum(static_cast<double>(sampled.size()));
  return domain.peers().count(close) < (domain.dimension() == 2 ? 0.08 : 0.03) * all;
}

/// is_empty(center, radius) looks beyond the offsets.
template <class IsEmpty>
std::optional<Point> outward_direction(int dimension, std::span<const Point> offsets,
                                       double least_radius, const IsEmpty& is_empty) {
  const double reach = reach_of(offsets);
  Point sum{};
  for (const Point& offset : offsets) sum = sum + offset;
  if (norm(sum) <= 0.12 * reach * static_cast<double>(offsets.size())) return std::nullopt;
  const EmptyBall ball = largest_ball(dimension, offsets);
  // In a stretched cloud the neighbours lie in one layer, which has empty space on both sides.
  const auto is_deep = [&](const Point& d) { return dot(d, ball.direction) < -0.5 * reach; };
  if (ball.radius < least_radius || std::ranges::none_of(offsets, is_deep) ||
      !is_empty(least_radius * reach * ball.direction, 0.93 * least_radius * reach))
    return std::nullopt;
  return ball.direction;
}

std::vector<Point> places_near(const Domain& domain, Index point, int count) {
  std::vector<Point> places;
  for (const Neighbor& other : domain.nearest(point, count))
    places.push_back(domain.to_chart(point, other.offset));
  return places;
}

std::map<Index, Point> rim_of_surface(const Domain& domain, double least_radius, const Team& team) {
  std::map<Index, Point> normals;
  std::mutex lock;
  team.run_ranges(domain.size(), 1024, [&](Offset first, Offset last, int /*worker*/) {
    for (auto point = static_cast<Index>(first); point < last; ++point) {
      if (domain.original(point) != point) continue;
      const auto is_empty = [&](const Point& center, double radius) {
        return std::ranges::none_of(places_near(domain, point, 3 * neighbor_count(2)),
                                    [&](const Point& x) { return norm(x - center) <= radius; });
      };
      const std::vector<Point> places = places_near(domain, point, neighbor_count(2));
      if (const auto outward = outward_direction(2, places, least_radius, is_empty)) {
        const std::scoped_lock guard(lock);
        normals[point] = domain.from_chart(point, *outward);
      }
    }
  });
  return normals;
}

}  // namespace

EmptyBall empty_ball(const Domain& domain, Index point) {
  const EmptyBall ball = largest_ball(
      domain.dimension(), places_near(domain, point, neighbor_count(domain.dimension())));
  return {domain.from_chart(point, ball.direction), ball.radius};
}

std::map<Index, Point> normals_from_points(const Domain& domain, const Team& team) {
  const int dimension = domain.dimension();
  const double least_radius = !is_evenly_spread(domain) ? 0.9 : dimension == 2 ? 0.5 : 0.7;
  if (domain.is_surface()) return rim_of_surface(domain, least_radius, team);
  const Tree& tree = domain.tree();
  const PointTable& points = tree.points();
  const NeighborLists lists =
      search(tree, tree, {.count = std::min(neighbor_count(dimension), points.size)}, team);
  std::map<Index, Point> normals;
  std::mutex lock;
  team.run(std::ssize(lists.blocks), [&](std::int64_t task, int /*worker*/) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* member = block.members;
    std::vector<Point> offsets;
    for (Index k = 0; k < std::ssize(block.counts); member += block.counts[k++]) {
      const Index slot = block.first + k;
      if (points.ids[slot] >= domain.size()) continue;
      const Point center = points.point(slot);
      offsets.clear();
      for (const Index other : std::span(member, block.counts[k])) {
        if (points.point(other) != center) offsets.push_back(points.point(other) - center);
      }
      const auto is_empty = [&](const Point& offset, double radius) {
        std::vector<Index> inside;
        tree.within(center + offset, radius, inside);
        return inside.empty();
      };
      if (const auto outward = outward_direction(dimension, offsets, least_radius, is_empty)) {
        const std::scoped_lock guard(lock);
        normals[points.ids[slot]] = *outward;
      }
    }
  });
  return normals;
}

void mark_notches(Domain& domain) {
  const int count = 2 * neighbor_count(domain.dimension());
  std::map<Index, Point> candidates;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.edge[point] != Edge::guessed) continue;
    for (const Neighbor& other : domain.nearest(point, count / 2)) {
      if (!domain.on_boundary(other.point) &&
          std::abs(dot(domain.normal(point), unit(other.offset))) < 0.1)
        candidates[other.point];
    }
  }
  // The space outside a notch is convex: its edge lies on one tangent plane, and behind none.
  for (auto& [point, sum] : candidates) {
    for (const Neighbor& other : domain.nearest(point, count)) {
      if (!domain.on_boundary(other.point)) continue;
      const Point normal = domain.normal(other.point);
      const double depth = dot(normal, unit(other.offset));
      if (depth > 0.1) {
        sum = {};
        break;
      }
      if (std::abs(depth) < 0.02 && dot(sum, normal) < 0.7) sum = sum + normal;
    }
  }
  for (const auto& [point, sum] : candidates) {
    if (norm(sum) > 0.1) domain.mark(point, Edge::guessed, unit(sum));
  }
}

}  // namespace gmls::detail
