#include "geometry/cell_walls.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/bodies.hpp"
#include "geometry/coincident.hpp"
#include "geometry/picked_points.hpp"
#include "support/index_set.hpp"

namespace gmls::detail {
namespace {

/// Two walls have a gap between them if their normals differ by over 75 degrees. A chord of a
/// curved wall leaves the domain too, and must not count.
constexpr double gap_cosine = 0.26;
/// The normals at points are means of their faces', so they show a gap from 44 degrees on,
/// which takes in the edges of a box.
constexpr double suspect_cosine = 0.72;
/// A wall that is seen from outside at over 30 degrees may have a gap before it. A chord meets a
/// curved wall at half of the angle by which the wall turns.
constexpr double suspect_sine = 0.5;
/// A point of a wall is looked at from this share of the way to the middle of one of its cells.
constexpr double inward_step = 1e-3;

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
      places_(sources.tree().points().size),
      points_(1) {
  if (!geometry.is_periodic()) bodies_ = find_bodies(geometry);
  const CloudView& cloud = geometry.mesh().cloud();
  const std::span<const OpenFace> walls = boundary_.walls();
  std::vector<Index> face_places;
  std::vector<std::size_t> starts{0};
  const auto add = [&](Index point, const OpenFace& face) -> WallPoint& {
    Index& place = places_[sources.slot(point)];
    if (place == 0) {
      place = static_cast<Index>(points_.size());
      points_.emplace_back();
    }
    face_places.push_back(place);
    points_[place].normal = points_[place].normal + face.normal;
    return points_[place];
  };
  for (const OpenFace& face : walls) {
    const bool is_wall = !geometry.is_periodic() || !is_on_seam(geometry.mesh(), face);
    for (const Index node : boundary_.nodes(face).first(is_wall ? face.size : 0)) {
      if (!geometry.has_node(node)) {
        for (const Index point : points_around(geometry, node)) add(point, face).is_heir = true;
      } else if (Point& inward = add(geometry.stand_in(node), face).inward; inward == Point{}) {
        const std::span<const Index> nodes = nodes_of(cloud.cloud()->cells, face.cell);
        for (const Index other : nodes) inward = inward + (cloud.point(other) - cloud.point(node));
        inward = inward_step / static_cast<double>(nodes.size()) * inward;
      }
    }
    starts.push_back(face_places.size());
  }
  for (WallPoint& point : points_) point.normal = unit(point.normal);
  for (std::size_t face = 0; face < walls.size(); ++face) {
    for (std::size_t k = starts[face]; k < starts[face + 1]; ++k) {
      WallPoint& point = points_[face_places[k]];
      point.spread = std::max(point.spread, squared_norm(point.normal - walls[face].normal));
    }
  }
  for (WallPoint& point : points_) point.spread = std::sqrt(point.spread);
  faces_at_ = Incidence(
      static_cast<Index>(points_.size()), static_cast<Index>(walls.size()), [&](Index face) {
        return std::span(face_places).subspan(starts[face], starts[face + 1] - starts[face]);
      });
  const PointTable& table = sources.tree().points();
  for (Index slot = 0; slot < table.size && geometry.is_periodic(); ++slot)
    places_[slot] = places_[sources.slot(table.ids[slot])];
}

Point CellWalls::just_inside(const Site& site) const {
  return site.position + points_[site.anchor >= 0 ? places_[site.anchor] : 0].inward;
}

/// One thread's room.
struct CellWalls::Scratch {
  OrientedPoints walls;
  OrientedPoints far;  ///< those of them that the viewpoint is in front of
  OrientedPoints ends;
  std::vector<Index> wall_slots;
  std::size_t wall_count = 0;
  Buffer<Index> new_faces;
  IndexSet faces{0};
  FacetsInView view;
};

CellWalls::Scratch& CellWalls::scratch() {
  thread_local Scratch room;
  return room;
}

bool CellWalls::may_cut(const Site& /*from*/, const PointTable& /*points*/,
                        std::span<const Index> slots, double /*reach*/) const {
  Index most = 0;
  for (const Index slot : slots) most = std::max(most, places_[slot]);
  return most > 0;
}

bool CellWalls::finds_facing_walls(const Point& viewpoint, const PointTable& points,
                                   std::span<const Index> slots, Scratch& room) const {
  room.wall_slots.resize(std::max(room.wall_slots.size(), slots.size() + 1));
  std::size_t count = 0;
  for (const Index slot : slots) {
    room.wall_slots[count] = slot;
    count += has(slot) ? 1 : 0;
  }
  const std::span on_walls = std::span(room.wall_slots).first(room.wall_count = count);
  // The height of the viewpoint over each wall, against that of a steep view.
  double highest = 0;
  double steepest = 0;
  for (const Index slot : on_walls) {
    const Point offset = points.point(slot) - viewpoint;
    const double height = -dot(points_[places_[slot]].normal, offset);
    highest = std::max(highest, height);
    steepest = std::max(
        steepest, height * std::abs(height) - suspect_sine * suspect_sine * squared_norm(offset));
  }
  if (highest == 0 || steepest > 0) return steepest > 0;
  room.walls.clear(count);
  room.far.clear(count);
  for (const Index slot : on_walls) {
    const WallPoint& wall = points_[places_[slot]];
    const Point offset = points.point(slot) - viewpoint;
    room.walls.add(offset + wall.inward, wall.normal, wall.spread);
    room.far.add(offset + wall.inward, wall.normal, wall.spread, dot(wall.normal, offset) < 0);
  }
  return has_facing_pair(room.far, room.walls, gap_cosine, suspect_cosine);
}

CellWalls::Facets CellWalls::cut_faces() const {
  const CloudView& cloud = geometry_.mesh().cloud();
  Facets facets{{}, {0}};
  facets.all.reserve(boundary_.points.size() / boundary_.dimension);
  for (const OpenFace& face : boundary_.walls()) {
    const std::span<const Index> corners = boundary_.corners(face);
    const auto at = [&](std::size_t k) {
      return cloud.point(corners[std::min(k, corners.size() - 1)]);
    };
    for (std::size_t k = 2; k < std::max<std::size_t>(corners.size(), 3); ++k) {
      const std::array triangle{at(0), at(k - 1), at(k)};
      Point normal = face.normal;
      // A face of four corners may be warped.
      if (corners.size() > 3) {
        const Point area = cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
        normal = std::copysign(1 / norm(area), dot(area, normal)) * area;
      }
      facets.all.push_back({triangle, normal});
    }
    facets.starts.push_back(facets.all.size());
  }
  return facets;
}

void CellWalls::find_facets(const PointTable& points, const Point& viewpoint, Scratch& room) const {
  const Facets& facets = facets_.get([&] { return cut_faces(); });
  room.faces.require(static_cast<Index>(boundary_.wall_count));
  room.faces.clear();
  room.view.facets.clear();
  const auto add_faces = [&](const Index* last, const Point* position) {
    for (const Index face : std::span<const Index>(room.new_faces.data(), last)) {
      Point shift = -1.0 * viewpoint;
      if (position != nullptr) {
        const Point way = *position - boundary_.faces[face].center;
        shift = shift + (way - nearest_image(way, geometry_.periods()));
      }
      for (std::size_t k = facets.starts[face]; k < facets.starts[face + 1]; ++k)
        room.view.facets.emplace_back(&facets.all[k], shift);
    }
  };
  const std::span on_walls = std::span(room.wall_slots).first(room.wall_count);
  std::size_t most = 0;
  for (const Index slot : on_walls) most += faces_at_[places_[slot]].size();
  room.new_faces.require(most);
  const bool is_periodic = geometry_.is_periodic();
  Index* last = room.new_faces.data();
  for (const Index slot : on_walls) {
    last = room.faces.keep_new(faces_at_[places_[slot]], last);
    // A face is taken at the image of the point that has it.
    if (const Point position = points.point(slot); is_periodic)
      add_faces(std::exchange(last, room.new_faces.data()), &position);
  }
  add_faces(last, nullptr);
}

void CellWalls::hide(const Site& from, const PointTable& points, std::vector<Index>& slots,
                     std::size_t first) const {
  if (const Index body = bodies_.empty() || from.anchor < 0 ? -1 : bodies_[from.anchor];
      body >= 0) {
    const auto is_foreign = [&](Index slot) { return bodies_[slot] >= 0 && bodies_[slot] != body; };
    slots.erase(
        std::remove_if(slots.begin() + static_cast<std::ptrdiff_t>(first), slots.end(), is_foreign),
        slots.end());
  }
  Scratch& room = scratch();
  const Point viewpoint = just_inside(from);
  const auto is_heir = [&](Index slot) { return points_[places_[slot]].is_heir; };
  if (!finds_facing_walls(viewpoint, points, slots, room) &&
      (&geometry_.mesh() == &geometry_ || std::ranges::none_of(slots, is_heir)))
    return;
  find_facets(points, viewpoint, room);
  room.ends.clear(slots.size());
  for (const Index slot : std::span(slots).subspan(first))
    room.ends.add(points.point(slot) - viewpoint + points_[places_[slot]].inward);
  mark_crossing_ways(boundary_.dimension, room.view, gap_cosine, room.ends);
  std::size_t kept = first;
  for (std::size_t k = 0; k < room.ends.size; ++k) {
    slots[kept] = slots[first + k];
    kept += room.ends.results()[k] > 0 ? 0 : 1;
  }
  slots.resize(kept);
}

}  // namespace gmls::detail
