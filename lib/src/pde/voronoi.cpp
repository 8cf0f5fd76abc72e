#include "pde/voronoi.hpp"

namespace gmls::detail {
namespace {

/// A point that is close to the boundary has a cell that would reach through it.
void add_walls_nearby(const Domain& domain, Index point, const std::vector<Neighbor>& near,
                      std::vector<Plane>& planes) {
  std::vector<Point> faces{domain.normal(point)};
  for (const Neighbor& other : near) {
    const Point normal = domain.normal(other.point);
    const auto is_known = [&](const Point& face) { return dot(face, normal) > 0.7; };
    if (!domain.on_boundary(other.point) || !domain.sides(other.point).empty() ||
        std::ranges::any_of(faces, is_known) || dot(normal, other.offset) <= 0)
      continue;
    // Past a re-entrant corner, a face's plane runs on through the domain.
    const Point foot = dot(normal, other.offset) * normal;
    const auto is_beyond = [&](const Neighbor& third) {
      return !domain.on_boundary(third.point) && dot(normal, third.offset - foot) > 0 &&
             norm(third.offset - foot) < 2 * norm(other.offset - foot);
    };
    faces.push_back(normal);
    if (std::ranges::none_of(near, is_beyond))
      planes.push_back({domain.to_chart(point, normal), dot(normal, other.offset)});
  }
}

/// Of the convex region within the planes and within `reach`, but for those through the origin.
std::vector<VoronoiFace> faces_within(const std::vector<Plane>& walls, int dimension,
                                      double reach) {
  std::vector<Plane> planes;
  for (const Plane& wall : walls) {
    const Plane plane{unit(wall.normal), wall.distance / norm(wall.normal), wall.beyond};
    const auto same = std::ranges::find_if(planes, [&](const Plane& other) {
      return squared_norm(other.normal - plane.normal) < 1e-18;
    });
    if (same == planes.end()) {
      planes.push_back(plane);
    } else if (plane.distance < same->distance) {
      *same = plane;
    }
  }
  // The nearest planes cut most faces away at once.
  std::ranges::stable_sort(planes, {}, &Plane::distance);
  std::vector<VoronoiFace> faces;
  std::vector<Point> face;
  std::vector<Point> scratch;
  for (std::size_t k = 0; k < planes.size(); ++k) {
    if (planes[k].distance <= 0) continue;
    const Point normal = planes[k].normal;
    const Point foot = planes[k].distance * normal;
    const auto [a, b] =
        dimension == 3 ? Chart::around(normal, 2).tangents
                       : std::array{dimension == 2 ? cross(normal, {0, 0, 1}) : Point{}, Point{}};
    face = {foot + reach * (a + b), foot + reach * (a - b), foot - reach * (a + b),
            foot - reach * (a - b)};
    clip(std::span(planes).first(k), face, scratch);
    clip(std::span(planes).subspan(k + 1), face, scratch);
    if (face.empty()) continue;
    const auto [low, high] =
        std::ranges::minmax(face, {}, [&, a = a](const Point& x) { return dot(x, a); });
    if (dimension == 1) face = {foot};
    if (dimension == 2) face = {low, high};
    faces.push_back({planes[k], face});
  }
  return faces;
}

}  // namespace

double VoronoiFace::area(int dimension) const {
  if (dimension < 3) return dimension == 1 ? 1 : norm(corners[1] - corners[0]);
  double twice = 0;
  for (std::size_t k = 2; k < corners.size(); ++k)
    twice += norm(cross(corners[k - 1] - corners[0], corners[k] - corners[0]));
  return twice / 2;
}

VoronoiCell voronoi_cell(const Domain& domain, Index point, std::span<const Index> stencil,
                         bool within_walls) {
  std::vector<Plane> planes;
  for (int count = 18 * domain.dimension();; count *= 2) {
    const std::vector<Neighbor> near = domain.nearest(point, count);
    std::vector<Index> neighbors(stencil.begin(), stencil.end());
    for (const Neighbor& other : near) neighbors.push_back(other.point);
    const double reach = voronoi_planes(domain, point, neighbors, planes);
    if (within_walls) add_walls_nearby(domain, point, near, planes);
    VoronoiCell cell{faces_within(planes, domain.dimension(), 2 * reach)};
    double extent = 0;
    for (const VoronoiFace& face : cell.faces) extent = std::max(extent, reach_of(face.corners));
    cell.is_bounded = extent <= reach;
    // No point beyond twice its extent can cut a cell.
    if (near.empty() || 2 * extent <= norm(near.back().offset) || count >= 72 * domain.dimension())
      return cell;
  }
}

}  // namespace gmls::detail
