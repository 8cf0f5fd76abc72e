// The boundary from the positions of the points alone. Lengths are in reaches: the distance to the
// farthest of a point's neighbor_count() nearest.

#include <mutex>

#include "geometry/directions.hpp"
#include "pde/boundary.hpp"
#include "search/neighbor_lists.hpp"

namespace gmls::detail {
namespace {

/// In an even cloud, these reach 3.1 spacings in 2D and 2.3 in 3D.
int neighbor_count(int dimension) { return dimension == 2 ? 30 : 50; }

/// Wider balls all count as this wide, so that a flat wall's normal is the mean of many trials.
constexpr double widest_ball = 2;
/// The least ball at a boundary: wider than the gaps of an evenly spread cloud, and of a random
/// one.
constexpr double least_even_ball(int dimension) { return dimension == 2 ? 0.5 : 0.7; }
constexpr double least_uneven_ball = 0.9;
/// The search inside a ball keeps clear of its surface, on which the wall's other points may lie.
constexpr double ball_core = 0.93;
/// At a flat wall the neighbours' centroid is about 0.4 from the point. Under this, no ball is
/// tried.
constexpr double least_lean = 0.12;
/// A wall has neighbours both nearer than this and farther straight behind it. A point of a layer
/// has none behind, and a point beside a layer none near.
constexpr double least_body = 0.5;
/// Two points are a close pair within this many spacings, which a jittered grid's never are.
constexpr double close_pair = 0.25;
/// Half the share of random points that are in such pairs.
constexpr double most_in_pairs(int dimension) { return dimension == 2 ? 0.08 : 0.03; }

// Sines of the angle between a wall's tangent plane and the way to a point.

/// The point may be on the wall, if that is curved or its normal is rough.
constexpr double near_plane = 0.1;
/// It is on the wall.
constexpr double in_plane = 0.02;

/// The ball towards d that passes through offset x has the diameter |x|^2 / (d . x).
EmptyBall largest_ball(int dimension, std::span<const Point> offsets) {
  const double reach = reach_of(offsets);
  std::vector<Point> inverted;
  for (const Point& offset : offsets) inverted.push_back((reach / squared_norm(offset)) * offset);
  const auto curvature_toward = [&](const Point& direction) {
    double curvature = 0.5 / widest_ball;
    for (const Point& point : inverted) curvature = std::max(curvature, dot(direction, point));
    return curvature;
  };
  double least = infinity;
  Point sum{};
  for (const Point& direction : trial_directions(dimension)) {
    const double curvature = curvature_toward(direction);
    if (curvature < least) sum = {};
    if (curvature <= least) sum = sum + direction;
    least = std::min(least, curvature);
  }
  // A layer is open on opposite sides, and their mean may lie along it.
  return {unit(sum), 0.5 / curvature_toward(unit(sum))};
}

/// Its diameter is the gap, and the depth of the layers stands for the reach.
EmptyBall ball_in(const OpenSide& side) {
  return {side.direction, side.depth > 0 ? std::min(widest_ball, side.gap / side.depth / 2) : 0};
}

bool has_body_behind(const EmptyBall& ball, std::span<const Point> offsets) {
  const double depth = least_body * reach_of(offsets);
  const auto is_near = [&](const Point& d) { return norm(d) < depth; };
  const auto is_deep = [&](const Point& d) {
    return -dot(d, ball.direction) > std::max(depth, aligned_cosine * norm(d));
  };
  return std::ranges::any_of(offsets, is_near) && std::ranges::any_of(offsets, is_deep);
}

/// Random points have close pairs, and also wide gaps that are no holes.
bool is_evenly_spread(const Domain& domain) {
  const int count = neighbor_count(domain.dimension());
  const double spacings =
      std::pow(count / ball_volume(domain.dimension()), 1.0 / domain.dimension());
  constexpr int samples = 500;
  int close = 0;
  const std::vector<Index> sampled = domain.some_points(samples);
  for (const Index point : sampled) {
    const std::vector<Neighbor> near = domain.nearest(point, count);
    if (!near.empty() &&
        norm(near.front().offset) * spacings < close_pair * norm(near.back().offset))
      ++close;
  }
  const double all = domain.peers().sum(static_cast<double>(sampled.size()));
  return domain.peers().count(close) < most_in_pairs(domain.dimension()) * all;
}

/// is_empty(center, radius) looks beyond the offsets.
template <class IsEmpty>
std::optional<Point> outward_direction(int dimension, std::span<const Point> offsets,
                                       double least_radius, const IsEmpty& is_empty) {
  const double reach = reach_of(offsets);
  Point sum{};
  for (const Point& offset : offsets) sum = sum + offset;
  if (norm(sum) <= least_lean * reach * static_cast<double>(offsets.size())) return std::nullopt;
  const EmptyBall ball = largest_ball(dimension, offsets);
  if (ball.radius < least_radius || !has_body_behind(ball, offsets) ||
      !is_empty(least_radius * reach * ball.direction, ball_core * least_radius * reach))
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

/// The nearer search comes first, since a halo that ends at a layer leaves it open for ever.
void require_halo_for(const Domain& domain, const std::map<Index, OpenSide>& sides) {
  std::vector<Sight> around;
  std::vector<Sight> ahead;
  for (const auto& [point, side] : sides) {
    around.push_back({point, side.sight});
    if (side.depth == 0 || domain.on_boundary(point)) continue;
    const Cone outward{side.direction, ring_cone_cosine};
    if (side.shore == Point{}) {
      ahead.push_back({point, infinity, outward});
    } else {
      // This sight includes a ball up to the shore.
      ahead.push_back(
          {point, side.shore_depth > 0 ? side.shore_depth : infinity, outward, side.shore});
    }
  }
  domain.share.require_sights(around);
  domain.share.require_sights(ahead);
}

}  // namespace

BallFinder::BallFinder(const Domain& domain)
    : domain_(domain),
      natural_(domain.tree(), no_walls_, domain.dimension()),
      sides_(natural_, domain.tree()) {}

EmptyBall BallFinder::at(Index point) {
  const int dimension = domain_.dimension();
  const std::vector<Point> places = places_near(domain_, point, neighbor_count(dimension));
  const EmptyBall ball = largest_ball(dimension, places);
  const bool fits = ball.radius >= least_even_ball(dimension) && has_body_behind(ball, places);
  if (!fits && !domain_.is_surface()) {
    const std::optional<OpenSide> side = sides_.at(domain_.position(point), places);
    if (side && side->depth > 0) return ball_in(*side);
  }
  return {domain_.from_chart(point, ball.direction), ball.radius};
}

std::map<Index, Point> normals_from_points(const Domain& domain, const Team& team) {
  const int dimension = domain.dimension();
  const double least_radius =
      is_evenly_spread(domain) ? least_even_ball(dimension) : least_uneven_ball;
  if (domain.is_surface()) return rim_of_surface(domain, least_radius, team);
  const Tree& tree = domain.tree();
  const PointTable& points = tree.points();
  const NeighborLists lists =
      search(tree, tree, {.count = std::min(neighbor_count(dimension), points.size)}, team);
  const Walls none;
  NaturalNeighbors natural(tree, none, dimension);
  PerWorker<OpenSides> finders(team);
  std::map<Index, Point> normals;
  std::map<Index, OpenSide> sides;
  std::mutex lock;
  team.run(std::ssize(lists.blocks), [&](std::int64_t task, int worker) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* member = block.members;
    std::vector<Point> offsets;
    for (Index k = 0; k < std::ssize(block.counts); member += block.counts[k++]) {
      const Index slot = block.first + k;
      const Index point = points.ids[slot];
      if (point >= domain.size()) continue;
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
        normals[point] = *outward;
      } else if (const auto side = finders.get(worker, natural, tree).at(center, offsets)) {
        const std::scoped_lock guard(lock);
        // Nothing tells whether the layers are evenly spread.
        if (ball_in(*side).radius >= least_uneven_ball) normals[point] = side->direction;
        if (!domain.share.is_whole()) sides[point] = *side;
      }
    }
  });
  require_halo_for(domain, sides);
  return normals;
}

void mark_notches(Domain& domain) {
  const int count = 2 * neighbor_count(domain.dimension());
  std::map<Index, Point> candidates;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.edge[point] != Edge::guessed) continue;
    for (const Neighbor& other : domain.nearest(point, count / 2)) {
      if (!domain.on_boundary(other.point) &&
          std::abs(dot(domain.normal(point), unit(other.offset))) < near_plane)
        candidates[other.point];
    }
  }
  // The space outside a notch is convex: its edge lies on one tangent plane, and behind none.
  for (auto& [point, sum] : candidates) {
    for (const Neighbor& other : domain.nearest(point, count)) {
      if (!domain.on_boundary(other.point)) continue;
      const Point normal = domain.normal(other.point);
      const double depth = dot(normal, unit(other.offset));
      if (depth > near_plane) {
        sum = {};
        break;
      }
      if (std::abs(depth) < in_plane && dot(sum, normal) < aligned_cosine) sum = sum + normal;
    }
  }
  for (const auto& [point, sum] : candidates) {
    // The normals of a slit's two walls cancel.
    if (norm(sum) > near_plane) domain.mark(point, Edge::guessed, unit(sum));
  }
}

}  // namespace gmls::detail
