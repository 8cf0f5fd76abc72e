// Which points of a Domain are on its boundary, from what the cloud gives.

#include <fmt/format.h>

#include "cloud/cell_shapes.hpp"
#include "pde/boundary.hpp"
#include "pde/surface_rim.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// A curve ends at a point if none of this many nearest lies opposite the first. Among random
/// points, all lie on one side once in 500,000.
constexpr int curve_neighbors = 20;
/// A neighbour is behind a wall, and not along it, from this cosine with the inward normal.
constexpr double behind_cosine = 0.3;
/// A given normal is turned only if this many times as many neighbours lie ahead as behind.
constexpr int turning_majority = 2;
/// The search for the body behind a normal takes this many times the first count of neighbours.
constexpr int wider_search = 8;
/// A marked point ends a piece of a line if the gap on one side is this many times the other.
constexpr double end_gap_ratio = 2;
/// The radius of an EmptyDisc. One of about a spacing fits between the points of an even cloud. A
/// group is the user's word for a rim, and a formula says less.
constexpr double least_marked_disc = 0.3;
constexpr double least_selected_disc = 0.4;
/// A note on marks that face no void needs more of them than these, which a sharp notch may have.
constexpr Index enclosed_corners = 2;
constexpr Index marked_per_enclosed = 10;
/// A guess at a rim is dropped if one of this many nearest is known to be on it.
constexpr int guess_neighbors = 12;
/// The cone in which a void's far side is sought, of 57 degrees.
constexpr double void_cone_cosine = 0.55;
/// A point this many periods from a bound is on the periodic face.
constexpr double face_rounding = 1e-9;
/// Without its periodic components, this much is left of a normal where a wall meets the face.
constexpr double least_wall_normal = 0.3;

/// The boundary so far.
BoundaryMarks marks_of(const Domain& domain) {
  BoundaryMarks marks{std::vector<BoundaryMarks::Kind>(domain.size()), {}};
  marks.normals.reserve(domain.size());
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.on_boundary(point)) marks.kinds[point] = BoundaryMarks::Kind::wall;
    marks.normals.push_back(domain.normal(point));
  }
  return marks;
}

}  // namespace

void Domain::find_curve_ends() {
  for (Index point = 0; point < size_; ++point) {
    const std::vector<Neighbor> near = nearest(point, std::min(curve_neighbors, size_ / 3));
    const auto is_behind = [&](const Neighbor& other) {
      return dot(unit(chord(point, other.point)), unit(near[0].offset)) < -aligned_cosine;
    };
    if (!near.empty() && std::ranges::none_of(near, is_behind))
      mark(point, Edge::known, -1.0 * unit(near[0].offset));
  }
  agree_on_boundary();
}

void Domain::take_normals(const CloudView& given) {
  Index turned = 0;
  for (Index point = 0; point < size_ && !given.normals().empty(); ++point) {
    Point outward = unit_normal(given, point);
    if (outward == Point{}) continue;
    // Beside a thin wall there are points both ahead and behind; here there are none behind.
    const int count = 12 * dimension() - 10;
    const std::vector<Neighbor> near = nearest(original(point), count);
    // The nearest may all lie in a crowd beyond a slit. Across a hole, its far wall comes first.
    const auto has_body_behind = [&] {
      for (const Neighbor& other : nearest(original(point), wider_search * count)) {
        if (dot(outward, unit(other.offset)) < -aligned_cosine)
          return unit_normal(given, other.point) == Point{};
      }
      return false;
    };
    const auto count_beyond = [&](double sign, double cosine) {
      return std::ranges::count_if(near, [&](const Neighbor& other) {
        return sign * dot(outward, unit(other.offset)) > cosine;
      });
    };
    if (count_beyond(-1, aligned_cosine) == 0 && count_beyond(1, aligned_cosine) > 0 &&
        count_beyond(1, 0) > turning_majority * count_beyond(-1, behind_cosine) &&
        !has_body_behind()) {
      outward = -1.0 * outward;
      turned += share.owns(point) ? 1 : 0;
    }
    mark(point, Edge::known, outward);
  }
  agree_on_boundary();
  turned = peers().count(turned);
  if (turned > 0)
    notes.push_back(fmt::format("{} normals point into the cloud, and are turned outward", turned));
}

void Domain::find_ends() {
  std::vector<double> places = cloud.coordinates;
  std::ranges::sort(places);
  if (cell_boundary_ != nullptr) {
    for (const OpenFace& face : cell_boundary_->walls())
      mark(cell_boundary_->corners(face)[0], Edge::known, face.normal);
  }
  // A marked point inside the range ends a piece of the line if the gap on one side is wide.
  for (const Group& group : cloud.groups) {
    for (const Index point : group.points) {
      const double x = position(point)[0];
      const auto [first, last] = std::equal_range(places.begin(), places.end(), x);
      if (!group.boundary || on_boundary(point) || first == places.begin() || last == places.end())
        continue;
      const double ratio = (*last - x) / (x - *std::prev(first));
      if (ratio > end_gap_ratio || ratio < 1 / end_gap_ratio)
        mark(point, Edge::known, {ratio > 1 ? 1.0 : -1.0, 0, 0});
    }
  }
  for (Index point = 0; point < size_; ++point) {
    if (position(point) == bounds.min) mark(point, Edge::known, {-1, 0, 0});
    if (position(point) == bounds.max) mark(point, Edge::known, {1, 0, 0});
  }
  drop_periodic_faces();
  agree_on_boundary();
}

void Domain::find_boundary() {
  drop_periodic_faces();
  if (cell_boundary_ != nullptr) {
    take_faces(*cell_boundary_, cell_boundary_->walls(), [](Index) { return Edge::known; });
    std::vector<bool> is_used(size_);
    for_each_cell(cells, dimension(), [&](int /*type*/, std::span<const Index> nodes) {
      for (const Index point : nodes) is_used[original(point)] = true;
    });
    take_strays(is_used);
    const Index crack = geometry->unmarked_crack();
    if (const std::string at = peers().first(crack >= 0 ? describe(crack) : ""); !at.empty()) {
      notes.push_back(fmt::format(
          "a field differs between the repeated nodes at {}, so the faces there are the walls of a "
          "crack; to join them, give the mesh without that field",
          at));
    }
    return;
  }
  if (is_surface()) {
    find_surface_rim();
  } else {
    marks_ = marks_of(*this);
    for (const Group& group : cloud.groups) {
      for (const Index point : group.points) {
        if (group.boundary) marks_.kinds[original(point)] = BoundaryMarks::Kind::wall;
      }
    }
    clip_triangulation();
    take_enclosed_marks();
    if (!doubt_.empty()) notes.push_back(doubt_ + "; it is taken for none");
  }
  std::vector<Index> guessed;
  for (Index point = 0; point < size_; ++point) {
    if (edge[point] == Edge::guessed && original(point) == point) guessed.push_back(point);
  }
  if (const Index count = tally(guessed).first; count > 0)
    notes.push_back(
        fmt::format("took {} unmarked points for boundary, from their positions", count));
}

// Meshers keep points that no cell uses, such as the centres of arcs. No equation holds outside.
void Domain::take_strays(const std::vector<bool>& is_used) {
  for (Index point = 0; point < size_; ++point) {
    if (is_used[original(point)] || !share.owns(point) || on_boundary(point)) continue;
    const std::vector<Neighbor> near = nearest(original(point), guess_neighbors);
    const auto wall =
        std::ranges::find_if(near, [&](const Neighbor& other) { return is_used[other.point]; });
    if (wall == near.end() || dot(normal(wall->point), wall->offset) >= 0) continue;
    mark(point, Edge::stray, normal(wall->point));
    walls_of_strays_[original(point)] = wall->point;
  }
  agree_on_boundary();
}

void Domain::clip_triangulation() {
  const ClippedDelaunay& clipped =
      clipped_.emplace(geometry->triangulation(working_.halo()), marks_,
                       CloudOwners{peers(), [&](Index point) { return share.owns(point); }});
  std::vector<Sight> around;
  std::vector<Sight> ahead;
  for (const auto& [point, radius, outward, reach] : clipped.regions) {
    around.push_back({point, radius});
    if (reach > 0) ahead.push_back({point, reach, {outward, void_cone_cosine}});
  }
  share.require_sights(around);
  share.require_sights(ahead);
  take_faces(clipped.walls, clipped.walls.faces, [&](Index point) {
    return marks_.kinds[point] != BoundaryMarks::Kind::none ? Edge::known
           : clipped.is_closed_by_marks                     ? Edge::inside
                                                            : Edge::guessed;
  });
  std::vector<bool> is_used(size_, true);
  for (const Index point : clipped.strays) is_used[point] = false;
  take_strays(is_used);
  const auto [count, first] = tally(clipped.doubtful);
  doubt_.clear();
  if (count > 0) {
    doubt_ =
        fmt::format("the points alone do not show whether the wide gap beside {} is a hole", first);
    if (count > 1) doubt_ += fmt::format(", nor {} more", count - 1);
  }
}

void Domain::require_known_holes() const {
  if (doubt_.empty()) return;
  fail<InputError>(
      "{}\n  the result depends on it\n  mark all points of the boundary, by a group such as a "
      "column \"boundary\" or by normals, or give a mesh with cells",
      doubt_);
}

// A group on a periodic face has points on all sides too, and is no boundary.
void Domain::take_enclosed_marks() {
  std::vector<Index> enclosed;
  std::vector<Index> marked;
  for (Index point = 0; point < size_; ++point) {
    if (marks_.kinds[point] != BoundaryMarks::Kind::none) marked.push_back(point);
  }
  for (const auto& [point, direction] : clipped_->enclosed) {
    if (!on_boundary(point) && !is_periodic_)
      mark(enclosed.emplace_back(point), Edge::known, direction);
  }
  agree_on_boundary();
  const Index count = tally(enclosed).first;
  if (count > enclosed_corners + tally(marked).first / marked_per_enclosed) {
    notes.push_back(
        fmt::format("{} points are marked as boundary, but have points on all sides: if they "
                    "face a thin gap, give normals, or stencils will cross it",
                    count));
  }
}

void Domain::take_faces(const OpenFaces& list, std::span<const OpenFace> faces,
                        const std::function<Edge(Index)>& kind_of) {
  const BoundaryFaces walls(*this, list, faces);
  std::vector<Index> estimated;
  for (Index point = 0; point < size_; ++point) {
    if (walls.has(point) && !on_boundary(point) && kind_of(point) != Edge::inside)
      mark(estimated.emplace_back(point), kind_of(point), walls.normal(point));
  }
  fit_boundary(&walls, estimated);
}

void Domain::fit_boundary(const BoundaryFaces* faces, const std::vector<Index>& estimated) {
  agree_on_boundary();
  refine_normals(*this, faces, estimated, degree_);
  agree_on_boundary();
  if (faces == nullptr) {
    mark_rim_notches(*this);
    agree_on_boundary();
  }
  corners_ = find_corners(*this, faces);
}

void Domain::find_surface_rim() {
  std::vector<Index> estimated;
  for (const Group& group : cloud.groups) {
    for (const Index point : group.points) {
      if (!group.boundary || on_boundary(point)) continue;
      // A group along a seam has points on all sides.
      if (const EmptyDisc disc = largest_disc(*this, original(point));
          disc.radius > least_marked_disc)
        mark(estimated.emplace_back(point), Edge::known, disc.direction);
    }
  }
  agree_on_boundary();
  const auto is_known = [&](const Neighbor& other) { return edge[other.point] == Edge::known; };
  for (const auto& [point, outward] : find_rim(*this, team_)) {
    if (!on_boundary(point) && std::ranges::none_of(nearest(point, guess_neighbors), is_known))
      mark(estimated.emplace_back(point), Edge::guessed, outward);
  }
  drop_periodic_faces();
  fit_boundary(nullptr, estimated);
}

std::vector<Vertices> Domain::delaunay_simplices() const {
  if (clipped_) return clipped_->simplices();
  return ClippedDelaunay(geometry->triangulation(working_.halo()), marks_of(*this), {}).simplices();
}

bool Domain::is_on_periodic_end(Index point, int axis) const {
  const double x = position(point)[axis];
  return periods[axis] > 0 &&
         std::min(x - bounds.min[axis], bounds.max[axis] - x) <= face_rounding * periods[axis];
}

void Domain::drop_periodic_faces() {
  for (Index point = 0; point < size_ && is_periodic_; ++point) {
    if (!on_boundary(point)) continue;
    Point outward = normal(point);
    for (int axis = 0; axis < axes(); ++axis) {
      if (is_on_periodic_end(point, axis)) outward[axis] = 0;
    }
    const bool remains = norm(outward) > least_wall_normal;
    mark(point, remains ? edge[point] : Edge::inside, remains ? unit(outward) : Point{});
  }
}

void Domain::adopt(std::vector<Index> points) {
  std::erase_if(points, [&](Index point) { return on_boundary(point); });
  if (peers().all(points.empty()) || dimension() == 1 || cell_boundary_ != nullptr) return;
  if (!is_surface()) {
    for (const Index point : points) marks_.kinds[point] = BoundaryMarks::Kind::selected;
    return clip_triangulation();
  }
  std::vector<Index> adopted;
  for (const Index point : points) {
    if (const EmptyDisc disc = largest_disc(*this, point); disc.radius >= least_selected_disc)
      mark(adopted.emplace_back(point), Edge::known, disc.direction);
  }
  fit_boundary(nullptr, adopted);
}

void Domain::agree_on_boundary() {
  if (share.is_whole()) return;
  std::vector<double> kinds(size_);
  for (Index point = 0; point < size_; ++point) kinds[point] = static_cast<int>(edge[point]);
  share.fill_halo(kinds, 1);
  for (Index point = 0; point < size_; ++point) edge[point] = static_cast<Edge>(kinds[point]);
  share.fill_halo(cloud.normals, axes());
}

void Domain::mark(Index point, Edge kind, const Point& normal) {
  const Point outward = is_surface() ? unit(tangential(point, normal)) : normal;
  for (const Index marked : {point, original(point)}) {
    edge[marked] = kind;
    std::copy_n(outward.begin(), axes(), &cloud.normals[Offset{marked} * axes()]);
  }
}

}  // namespace gmls::detail
