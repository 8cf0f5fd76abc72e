#include "geometry/geometry.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/coincident.hpp"
#include "geometry/gaps.hpp"
#include "geometry/picked_points.hpp"
#include "geometry/reused_tree.hpp"
#include "geometry/walls.hpp"

namespace gmls::detail {
namespace {

/// Coincident points are the two faces of a slit if their normals differ by over 120 degrees.
constexpr double slit_cosine = -0.5;

void part_opposite_normals(const std::vector<Point>& normals, std::vector<Index>& representatives) {
  std::map<Index, Index> other_faces;
  for (Index point = 0; point < std::ssize(normals); ++point) {
    Index& chosen = representatives[point];
    if (dot(normals[point], normals[chosen]) < slit_cosine)
      chosen = other_faces.try_emplace(chosen, point).first->second;
  }
}

}  // namespace

Geometry::Geometry(const CloudView& cloud, GeometryOptions options, Team team)
    : cloud_(cloud),
      options_(std::move(options)),
      team_(std::move(team)),
      bounds_(checked_bounds(cloud, team_)) {
  bounds_.include(options_.whole_bounds);
  check_periods(cloud, bounds_, periods());
  if (options_.whole) stand_ins_ = find_stand_ins(mesh(), options_.picked);
}

Geometry::Geometry(const CloudView& cloud, GeometryOptions options, Team team, Tree tree,
                   bool may_coincide)
    : Geometry(cloud, std::move(options), std::move(team)) {
  merged_.get([&] { return merge(std::move(tree), may_coincide); });
}

Geometry::Geometry(const CloudView& cloud, GeometryOptions options, Team team,
                   const Tree& unwrapped)
    : Geometry(cloud, std::move(options), std::move(team)) {
  const std::vector<double> coordinates = wrapped(cloud_, bounds_, periods());
  merged_.get([&] {
    return merge(reused_tree(unwrapped, {coordinates, cloud_.dimension()}, team_));
  });
}

std::shared_ptr<const Geometry> Geometry::of(const CloudView& cloud, GeometryOptions options,
                                             const Team& team) {
  if (cloud.geometry_ && cloud.geometry_->periods() == options.periods) return cloud.geometry_;
  return std::make_shared<const Geometry>(cloud, std::move(options), team);
}

CloudView Geometry::lend(std::shared_ptr<const Geometry> geometry, CloudView cloud) {
  cloud.geometry_ = std::move(geometry);
  return cloud;
}

CloudView Geometry::kept(const CloudView& cloud, GeometryOptions options, const Team& team) {
  const auto copy = [&] {
    if (cloud.cloud() != nullptr) return *cloud.cloud();
    return Cloud{.dimension = cloud.dimension(),
                 .coordinates = {cloud.coordinates().begin(), cloud.coordinates().end()},
                 .normals = {cloud.normals().begin(), cloud.normals().end()}};
  };
  const CloudView owner = cloud.owned_ ? cloud : CloudView(copy());
  return lend(of(owner, std::move(options), team), owner);
}

CloudView with_geometry(const CloudView& cloud, const StencilOptions& options) {
  // Those are fitted in other coordinates.
  if (options.scale || options.geographic) return cloud;
  return Geometry::lend(
      Geometry::of(cloud, {options.periodic}, Team(options.threads, options.progress)), cloud);
}

const Geometry::MergedPoints& Geometry::merged() const {
  return merged_.get([&] {
    if (!is_periodic()) return merge(Tree(cloud_, team_));
    const std::vector<double> coordinates = wrapped(cloud_, bounds_, periods());
    return merge(Tree({coordinates, cloud_.dimension()}, team_));
  });
}

Geometry::MergedPoints Geometry::merge(Tree tree, bool may_coincide) const {
  std::vector<Index> representatives;
  if (options_.whole) {
    representatives = picked_representatives(mesh(), options_.picked);
  } else if (may_coincide) {
    representatives = find_representatives(tree, team_, coincidence_tolerance(bounds_));
  }
  if (!representatives.empty()) tree.move_onto(representatives);
  if (options_.whole) return {std::move(tree), std::move(representatives), 0, std::nullopt};
  Index crack = -1;
  const int dimension = covering_dimension(cloud_);
  std::optional<OpenFaces> open;
  if (dimension > 0) open = find_open_faces(*cloud_.cloud(), dimension);
  if (!representatives.empty()) {
    if (open) {
      std::vector<PointValues> fields = options_.fields;
      for (const Field& field : cloud_.cloud()->fields) fields.emplace_back(field.values);
      crack = glue_matching_faces(*cloud_.cloud(), fields, *open, representatives);
    }
    part_opposite_normals(wall_normals(cloud_, bounds_, periods()), representatives);
  }
  return {std::move(tree), std::move(representatives), dimension, std::move(open), crack};
}

const WorkingCloud& Geometry::sources(double halo) const {
  const MergedPoints& points = merged();
  const std::scoped_lock lock(sources_mutex_);
  if (sources_.empty() || (is_periodic() && sources_.back().halo() < halo))
    sources_.emplace_back(points.tree, points.representatives, bounds_, periods(), halo, team_);
  return sources_.back();
}

const CloudTriangulation& Geometry::triangulation(double halo) const {
  return triangulation_.get([&] {
    std::vector<Point> normals;
    if (!representatives().empty()) normals = wall_normals(cloud_, bounds_, periods());
    if (const CellBoundary* cells = cell_boundary();
        cells != nullptr && !representatives().empty()) {
      normals.assign(cloud_.size(), {});
      for (const OpenFace& face : cells->walls()) {
        for (const Index point : cells->nodes(face))
          normals[representatives()[point]] = face.normal;
      }
    }
    return CloudTriangulation(sources(halo), cloud_.size(), normals, team_);
  });
}

const CellBoundary* Geometry::cell_boundary() const {
  if (options_.whole) return mesh().cell_boundary();
  const MergedPoints& points = merged();
  const std::optional<CellBoundary>& boundary =
      cell_boundary_.get([&]() -> std::optional<CellBoundary> {
        if (!points.open_faces) return std::nullopt;
        return CellBoundary(*cloud_.cloud(), points.cell_dimension, std::move(*points.open_faces),
                            points.tree, points.representatives);
      });
  return boundary ? &*boundary : nullptr;
}

const CellLinks& Geometry::cell_links() const {
  return cell_links_.get([&] { return CellLinks(*this); });
}

bool Geometry::is_even() const {
  return is_even_.get([&] { return is_evenly_spread(sources().tree()); });
}

}  // namespace gmls::detail
