#include "pde/strong/boundary_gaps.hpp"

#include "pde/boundary.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

/// A point is in a gap if its depth is under this fraction of its distance from the nearest point
/// of the wall, which sees it within 30 degrees of the wall.
constexpr double gap_sine = 0.5;
/// Then it is under one spacing from that point if the wall is even. Twice that is a real gap.
constexpr double uneven_spacings = 2;
/// A gap reaches as far as this many stencils of degree 2 would. A wider one is a wall's end.
constexpr int gap_stencils = 4;
/// On a sphere, a chord is square to the sum of its ends' normals. This allows for other bends.
constexpr double smooth_wall_miss = 0.02;

/// A smooth wall without normals awaits another condition. The ragged edge of a gap is no wall.
std::vector<bool> find_walls(const Domain& domain) {
  const BoundaryPoints boundary(domain);
  std::vector<bool> is_wall(domain.size());
  for (const Index point : boundary.points) {
    const auto is_smooth = [&](const Neighbor& other) {
      return std::abs(dot(unit(other.offset), domain.normal(point) + domain.normal(other.point))) <
             smooth_wall_miss;
    };
    is_wall[point] = domain.edge[point] == Edge::known ||
                     std::ranges::any_of(boundary.near(point, 1), is_smooth);
  }
  return is_wall;
}

}  // namespace

std::vector<GapPoint> points_in_gaps(const Domain& domain, const CloudView& cloud) {
  const int count = gap_stencils * default_neighbors(domain.dimension(), 2);
  const std::vector<bool> is_wall = find_walls(domain);
  const auto has_normal = [&](Index point) { return unit_normal(cloud, point) != Point{}; };
  const auto walls_near = [&](Index point) {
    std::vector<Neighbor> near = domain.nearest(point, count);
    std::erase_if(near, [&](const Neighbor& other) { return !is_wall[other.point]; });
    return near;
  };
  std::vector<bool> is_near_normal(domain.size());
  for (Index point = 0; point < domain.size(); ++point) {
    if (!has_normal(point)) continue;
    for (const Neighbor& other : domain.nearest(domain.original(point), count))
      is_near_normal[other.point] = true;
  }
  std::vector<GapPoint> gaps;
  bool is_uneven = false;
  for (Index point = 0; point < domain.size(); ++point) {
    const Index own = domain.original(point);
    if (!is_near_normal[own] || is_wall[own]) continue;
    std::vector<Neighbor> walls = walls_near(own);
    if (walls.empty() || !has_normal(walls[0].point)) continue;
    // At an edge, the nearest point may be on the other face.
    walls.resize(std::min<std::size_t>(walls.size(), domain.dimension()));
    const double distance = norm(walls[0].offset);
    if (std::ranges::none_of(walls, [&](const Neighbor& wall) {
          return dot(wall.offset, domain.normal(wall.point)) < gap_sine * distance;
        }))
      continue;
    gaps.push_back({point, walls[0].point});
    if (is_uneven) continue;
    const std::vector<Neighbor> next = walls_near(walls[0].point);
    is_uneven = !next.empty() && distance > uneven_spacings * norm(next[0].offset);
  }
  return is_uneven ? gaps : std::vector<GapPoint>();
}

}  // namespace gmls::detail
