#include "geometry/cell_walls.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/coincident.hpp"

namespace gmls::detail {
namespace {

/// Two walls have a gap between them if their normals differ by over 75 degrees. A chord of a
/// curved wall leaves the domain too, and must not count.
constexpr double gap_cosine = 0.26;
/// The normals at points are means of their faces', so they show a gap from 45 degrees on.
constexpr double suspect_cosine = 0.7;
/// A point of a wall is looked at from this share of the way to the middle of one of its cells.
constexpr double inward_step = 1e-3;
/// A way through a facet's edge, or through both faces of a crack, is so to this relative rounding.
constexpr double grazing = 1e-9;

bool is_on_seam(const Geometry& geometry, const OpenFace& face) {
  const Box& bounds = geometry.bounds();
  const double tolerance = coincidence_tolerance(bounds);
  for (int axis = 0; axis < 3; ++axis) {
    const double x = face.center[axis];
    if (geometry.periods()[axis] > 0 &&
        std::min(x - bounds.min[axis], bounds.max[axis] - x) <= tolerance)
      return true;
  }
  return false;
}

}  // namespace

CellWalls::CellWalls(const Geometry& geometry, const WorkingCloud& sources)
    : geometry_(geometry),
      boundary_(*geometry.cell_boundary()),
      places_(sources.tree().points().size, -1) {
  const CloudView& cloud = geometry.cloud();
  const std::span<const OpenFace> walls = boundary_.walls();
  std::vector<Index> place_of_node(boundary_.points.size(), -1);
  for (const OpenFace& face : walls) {
    if (geometry.is_periodic() && is_on_seam(geometry, face)) continue;
    for (Offset k = face.first; k < face.first + face.size; ++k) {
      const Index point = boundary_.points[k];
      Index& place = places_[sources.slot(point)];
      if (place < 0) {
        place = static_cast<Index>(points_.size());
        const std::span<const Index> nodes = nodes_of(cloud.cloud()->cells, face.cell);
        Point sum{};
        for (const Index node : nodes) sum = sum + (cloud.point(node) - cloud.point(point));
        points_.push_back({.inward = inward_step / static_cast<double>(nodes.size()) * sum});
      }
      points_[place].normal = points_[place].normal + face.normal;
      place_of_node[k] = place;
    }
  }
  for (WallPoint& point : points_) point.normal = unit(point.normal);
  faces_at_ = Incidence(
      static_cast<Index>(points_.size()), static_cast<Index>(walls.size()), [&](Index face) {
        return std::span(place_of_node).subspan(walls[face].first, walls[face].size);
      });
  const PointTable& table = sources.tree().points();
  for (Index slot = 0; slot < table.size && geometry.is_periodic(); ++slot)
    places_[slot] = places_[sources.slot(table.ids[slot])];
}

Point CellWalls::just_inside(const Site& site) const {
  return site.anchor >= 0 && has(site.anchor) ? site.position + points_[places_[site.anchor]].inward
                                              : site.position;
}

/// One thread's room.
struct CellWalls::Scratch {
  struct Seen {
    Index slot;
    Point offset;  ///< from the viewpoint
    Point normal;
    bool has_partner = false;
  };
  /// The last wall through which the way to a point enters the cells.
  struct Way {
    Point end;
    double share = 0;
    Point normal{};
  };

  std::vector<Seen> far;   ///< points of walls that the viewpoint is in front of
  std::vector<Seen> near;  ///< points of walls that those may be in front of
  std::vector<std::pair<Index, Index>> faces;
  std::vector<Way> ways;
  std::vector<std::size_t> entered;
};

CellWalls::Scratch& CellWalls::scratch() {
  thread_local Scratch room;
  return room;
}

bool CellWalls::may_cut(const Site& from, const PointTable& points, std::span<const Index> slots,
                        double /*reach*/) const {
  // A cone round one normal that holds all others spares most rows the test of each pair.
  constexpr double half_suspect_cosine = 0.922;
  const auto normal_at = [&](Index slot) -> const Point& { return points_[places_[slot]].normal; };
  const Point* axis = from.anchor >= 0 && has(from.anchor) ? &normal_at(from.anchor) : nullptr;
  double least_cosine = 1;
  for (const Index slot : slots) {
    if (!has(slot)) continue;
    if (axis == nullptr) axis = &normal_at(slot);
    least_cosine = std::min(least_cosine, dot(*axis, normal_at(slot)));
  }
  if (least_cosine > half_suspect_cosine) return false;

  auto& [far, near, faces, ways, entered] = scratch();
  far.clear();
  near.clear();
  const Point viewpoint = just_inside(from);
  Box around_far;
  for (const Index slot : slots) {
    if (!has(slot)) continue;
    const Point offset = points.point(slot) - viewpoint;
    near.push_back({slot, offset + points_[places_[slot]].inward, normal_at(slot)});
    if (dot(normal_at(slot), offset) >= 0) continue;
    around_far.include(far.emplace_back(near.back()).offset);
  }
  if (far.empty()) return false;
  std::erase_if(near, [&](const Scratch::Seen& seen) {
    double height = -dot(seen.normal, seen.offset);
    for (int a = 0; a < 3; ++a)
      height += seen.normal[a] * (seen.normal[a] > 0 ? around_far.max : around_far.min)[a];
    return height <= 0;
  });
  bool has_pair = false;
  for (Scratch::Seen& a : near) {
    for (Scratch::Seen& b : far) {
      if (dot(a.normal, b.normal) < suspect_cosine && dot(b.offset - a.offset, a.normal) > 0 &&
          dot(a.offset - b.offset, b.normal) > 0)
        has_pair = a.has_partner = b.has_partner = true;
    }
  }
  return has_pair;
}

template <class Visit>
void CellWalls::for_each_facet(const PointTable& points, const Point& viewpoint, bool from_outside,
                               const Visit& visit) const {
  Scratch& room = scratch();
  room.faces.clear();
  for (const Scratch::Seen& seen : from_outside ? room.far : room.near) {
    for (const Index place :
         seen.has_partner ? faces_at_[places_[seen.slot]] : std::span<const Index>()) {
      if (std::ranges::find(room.faces, place, &std::pair<Index, Index>::first) == room.faces.end())
        room.faces.emplace_back(place, seen.slot);
    }
  }
  for (const auto& [place, slot] : room.faces) {
    const OpenFace& face = boundary_.faces[place];
    Point shift = -1.0 * viewpoint;
    if (geometry_.is_periodic()) {
      const Point offset = points.point(slot) - face.center;
      shift = shift + offset - nearest_image(offset, geometry_.periods());
    }
    const std::span<const Index> corners = boundary_.corners(face);
    if (corners.size() <= 3 && (dot(face.normal, face.center + shift) < 0) != from_outside)
      continue;
    const auto at = [&](std::size_t k) {
      return geometry_.cloud().point(corners[std::min(k, corners.size() - 1)]) + shift;
    };
    for (std::size_t k = 2; k < std::max<std::size_t>(corners.size(), 3); ++k) {
      const Facet facet(boundary_.dimension, {at(0), at(k - 1), at(k)}, face.normal);
      if ((facet.height > 0) == from_outside) visit(facet);
    }
  }
}

CellWalls::Facet::Facet(int dimension, const std::array<Point, 3>& corners,
                        const Point& face_normal)
    : normal(face_normal) {
  const auto& [a, b, c] = corners;
  if (dimension == 2) sides = {cross({0, 0, 1}, a), cross(b, {0, 0, 1}), Point{}};
  if (dimension == 3) {
    sides = {cross(a, b), cross(b, c), cross(c, a)};
    // A face of four corners may be warped.
    const Point area = cross(b - a, c - a);
    normal = dot(area, normal) < 0 ? -1.0 * unit(area) : unit(area);
  }
  height = -dot(normal, a);
  const double sign = dot(sides[0], dimension == 2 ? b : c) < 0 ? -1 : 1;
  // A way through an edge must meet one of its two facets.
  const Point margin = grazing / taxicab_norm(a + b + c) * (a + b + c);
  for (Point& side : sides) side = sign * side + taxicab_norm(side) * margin;
}

inline double CellWalls::Facet::crossing(const Point& end) const {
  if (std::min(std::min(dot(sides[0], end), dot(sides[1], end)), dot(sides[2], end)) < 0)
    return infinity;
  const double rise = dot(normal, end);
  return (height > 0) != (height + rise > 0) ? -height / rise : infinity;
}

void CellWalls::hide(const Site& from, const PointTable& points, std::vector<Index>& slots,
                     std::size_t first) const {
  if (!may_cut(from, points, slots, 0)) return;
  const Point viewpoint = just_inside(from);
  std::vector<Scratch::Way>& ways = scratch().ways;
  std::vector<std::size_t>& entered = scratch().entered;
  ways.resize(slots.size());
  entered.clear();
  for (std::size_t k = first; k < slots.size(); ++k)
    ways[k] = {just_inside(site(points, slots[k])) - viewpoint};
  for_each_facet(points, viewpoint, true, [&](const Facet& entry) {
    for (std::size_t k = first; k < ways.size(); ++k) {
      const double share = entry.crossing(ways[k].end);
      if (share > 1 || share <= ways[k].share) continue;
      if (ways[k].share == 0) entered.push_back(k);
      ways[k].share = share;
      ways[k].normal = entry.normal;
    }
  });
  if (entered.empty()) return;
  for_each_facet(points, viewpoint, false, [&](const Facet& exit) {
    std::erase_if(entered, [&](std::size_t k) {
      if (exit.crossing(ways[k].end) > ways[k].share + grazing ||
          dot(ways[k].normal, exit.normal) >= gap_cosine)
        return false;
      slots[k] = -1;
      return true;
    });
  });
  std::erase(slots, -1);
}

}  // namespace gmls::detail
