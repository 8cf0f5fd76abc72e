// Lengths are in reaches: the distance to the farthest of a point's rim_neighbors nearest.

#include "pde/surface_rim.hpp"

#include <mutex>

#include "geometry/directions.hpp"
#include "pde/boundary.hpp"

namespace gmls::detail {
namespace {

/// In an even cloud, these reach 3.1 spacings.
constexpr int rim_neighbors = 30;

/// Wider discs all count as this wide, so that a flat wall's normal is the mean of many trials.
constexpr double widest_disc = 2;
/// The least disc at a boundary: wider than the gaps of an evenly spread cloud, and of a random
/// one.
constexpr double least_even_disc = 0.5;
constexpr double least_uneven_disc = 0.9;
/// The search inside a disc keeps clear of its surface, on which the wall's other points may lie.
constexpr double disc_core = 0.93;
/// At a flat wall the neighbours' centroid is about 0.4 from the point. Under this, no disc is
/// tried.
constexpr double least_lean = 0.12;
/// A wall has neighbours both nearer than this and farther straight behind it. A point of a layer
/// has none behind, and a point beside a layer none near.
constexpr double least_body = 0.5;
/// Two points are a close pair within this many spacings, which a jittered grid's never are.
constexpr double close_pair = 0.25;
/// Half the share of random points that are in such pairs.
constexpr double most_in_pairs = 0.08;

// Sines of the angle between a wall's tangent plane and the way to a point.

/// The point may be on the wall, if that is curved or its normal is rough.
constexpr double near_plane = 0.1;
/// It is on the wall.
constexpr double in_plane = 0.02;

/// The disc towards d that passes through offset x has the diameter |x|^2 / (d . x).
EmptyDisc widest_disc_among(std::span<const Point> offsets) {
  const double reach = reach_of(offsets);
  std::vector<Point> inverted;
  for (const Point& offset : offsets) inverted.push_back((reach / squared_norm(offset)) * offset);
  const auto curvature_toward = [&](const Point& direction) {
    double curvature = 0.5 / widest_disc;
    for (const Point& point : inverted) curvature = std::max(curvature, dot(direction, point));
    return curvature;
  };
  double least = infinity;
  Point sum{};
  for (const Point& direction : trial_directions(2)) {
    const double curvature = curvature_toward(direction);
    if (curvature < least) sum = {};
    if (curvature <= least) sum = sum + direction;
    least = std::min(least, curvature);
  }
  // A layer is open on opposite sides, and their mean may lie along it.
  return {unit(sum), 0.5 / curvature_toward(unit(sum))};
}

bool has_body_behind(const EmptyDisc& disc, std::span<const Point> offsets) {
  const double depth = least_body * reach_of(offsets);
  const auto is_near = [&](const Point& d) { return norm(d) < depth; };
  const auto is_deep = [&](const Point& d) {
    return -dot(d, disc.direction) > std::max(depth, aligned_cosine * norm(d));
  };
  return std::ranges::any_of(offsets, is_near) && std::ranges::any_of(offsets, is_deep);
}

/// Random points have close pairs, and also wide gaps that are no holes.
bool is_evenly_spread(const Domain& domain) {
  const double spacings = std::sqrt(rim_neighbors / ball_volume(2));
  constexpr int samples = 500;
  int close = 0;
  const std::vector<Index> sampled = domain.some_points(samples);
  for (const Index point : sampled) {
    const std::vector<Neighbor> near = domain.nearest(point, rim_neighbors);
    if (!near.empty() &&
        norm(near.front().offset) * spacings < close_pair * norm(near.back().offset))
      ++close;
  }
  const double all = domain.peers().sum(static_cast<double>(sampled.size()));
  return domain.peers().count(close) < most_in_pairs * all;
}

/// is_empty(center, radius) looks beyond the offsets.
template <class IsEmpty>
std::optional<Point> outward_direction(std::span<const Point> offsets, double least_radius,
                                       const IsEmpty& is_empty) {
  const double reach = reach_of(offsets);
  Point sum{};
  for (const Point& offset : offsets) sum = sum + offset;
  if (norm(sum) <= least_lean * reach * static_cast<double>(offsets.size())) return std::nullopt;
  const EmptyDisc disc = widest_disc_among(offsets);
  if (disc.radius < least_radius || !has_body_behind(disc, offsets) ||
      !is_empty(least_radius * reach * disc.direction, disc_core * least_radius * reach))
    return std::nullopt;
  return disc.direction;
}

std::vector<Point> places_near(const Domain& domain, Index point, int count) {
  std::vector<Point> places;
  for (const Neighbor& other : domain.nearest(point, count))
    places.push_back(domain.to_chart(point, other.offset));
  return places;
}

}  // namespace

EmptyDisc largest_disc(const Domain& domain, Index point) {
  const EmptyDisc disc = widest_disc_among(places_near(domain, point, rim_neighbors));
  return {domain.from_chart(point, disc.direction), disc.radius};
}

std::map<Index, Point> find_rim(const Domain& domain, const Team& team) {
  const double least_radius = is_evenly_spread(domain) ? least_even_disc : least_uneven_disc;
  std::map<Index, Point> normals;
  std::mutex lock;
  team.run_ranges(domain.size(), 1024, [&](Offset first, Offset last, int /*worker*/) {
    for (auto point = static_cast<Index>(first); point < last; ++point) {
      if (domain.original(point) != point) continue;
      const auto is_empty = [&](const Point& center, double radius) {
        return std::ranges::none_of(places_near(domain, point, 3 * rim_neighbors),
                                    [&](const Point& x) { return norm(x - center) <= radius; });
      };
      const std::vector<Point> places = places_near(domain, point, rim_neighbors);
      if (const auto outward = outward_direction(places, least_radius, is_empty)) {
        const std::scoped_lock guard(lock);
        normals[point] = domain.from_chart(point, *outward);
      }
    }
  });
  return normals;
}

void mark_rim_notches(Domain& domain) {
  const int count = 2 * rim_neighbors;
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
