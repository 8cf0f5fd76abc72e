#include "geometry/walls.hpp"

namespace gmls::detail {
namespace {

Tree tree_of(const auto& sites, int dimension, const Team& team) {
  std::vector<double> coordinates;
  for (const Site& site : sites) {
    coordinates.insert(coordinates.end(), site.position.begin(), site.position.begin() + dimension);
  }
  return {{coordinates, dimension}, team};
}

}  // namespace

Point unit_normal(const CloudView& cloud, Index point) {
  if (cloud.normals().empty()) return {};
  const Point normal = CloudView(cloud.normals(), cloud.dimension()).point(point);
  return norm(normal) > 0 ? (1 / norm(normal)) * normal : Point{};
}

Walls::Walls(const Tree& tree, std::vector<Point> normals, int neighbors, double radius,
             const Team& team)
    : normals_(std::move(normals)) {
  const PointTable& points = tree.points();
  std::vector<Disc> boundary;
  for (Index slot = 0; slot < points.size && !normals_.empty(); ++slot) {
    const Point& normal = normals_[points.ids[slot]];
    if (normal != Point{}) boundary.push_back({{points.point(slot), normal}});
  }
  if (boundary.empty()) return;
  const Tree boundary_tree = tree_of(boundary, points.dimension, team);
  const int around = 2 * (points.dimension - 1);
  team.run_ranges(std::ssize(boundary), 256, [&](Offset first, Offset last, int /*worker*/) {
    std::vector<Index> near;
    std::vector<double> beside;
    for (Offset i = first; i < last; ++i) {
      Disc& disc = boundary[i];
      const double stencil =
          std::max(radius, tree.kth_distance(disc.position, std::max(neighbors, 3)));
      const double along = boundary_tree.kth_distance(disc.position, 2 * around + 2);
      boundary_tree.within(disc.position, 2 * std::max(stencil, around > 0 ? along : 0), near);
      beside.clear();
      bool is_faced = false;
      for (const Index slot : near) {
        const Site& other = boundary[boundary_tree.points().ids[slot]];
        const Point offset = other.position - disc.position;
        const double alike = dot(disc.normal, other.normal);
        if (alike > 0 && offset != Point{}) beside.push_back(norm(offset));
        // At a slit's mouth the corner's disc is tilted, so the next must reach all the way to it.
        if (alike < -0.99 && norm(offset) < 0.25 * stencil) disc.reach = 1.05;
        is_faced = is_faced ||
                   (alike < -0.3 && dot(offset, disc.normal - other.normal) >= -0.02 * stencil);
      }
      if (!is_faced) continue;
      std::ranges::sort(beside);
      disc.spacing = beside.empty()
                         ? 0.5 * stencil
                         : beside[std::min<std::size_t>(std::max(around, 1), beside.size()) - 1];
    }
  });
  for (const Disc& disc : boundary) {
    if (disc.spacing > 0) discs_.push_back(disc);
    widest_ = std::max(widest_, disc.spacing);
  }
  if (!discs_.empty()) tree_ = tree_of(discs_, points.dimension, team);
}

bool Walls::may_cut(const Site& from, const PointTable& /*points*/,
                    std::span<const Index> /*slots*/, double reach) const {
  return !empty() && tree_->kth_distance(from.position, 1) <= reach + widest_;
}

Point Walls::clear_of_walls(const Site& site, std::span<const Index> near) const {
  const Disc* nearest = nullptr;
  double least = infinity;
  for (const Index slot : near) {
    const Disc& disc = discs_[tree_->points().ids[slot]];
    const Point offset = site.position - disc.position;
    const bool same_side =
        site.normal == Point{} ? dot(offset, disc.normal) < 0 : dot(site.normal, disc.normal) > 0;
    if (!same_side || norm(offset) > std::min(least, disc.spacing)) continue;
    least = norm(offset);
    nearest = &disc;
  }
  if (nearest == nullptr) return site.position;
  const double depth = dot(nearest->position - site.position, nearest->normal);
  return site.position - std::max(0.0, 0.2 * nearest->spacing - depth) * nearest->normal;
}

bool Walls::separate(const Site& a, const Site& b) const {
  if (empty()) return false;
  std::vector<Index> near;
  tree_->within(0.5 * (a.position + b.position), 0.5 * norm(b.position - a.position) + widest_,
                near);
  const Point from = clear_of_walls(a, near);
  const Point to = clear_of_walls(b, near);
  bool leaves = false;
  bool enters = false;
  for (const Index slot : near) {
    const Disc& disc = discs_[tree_->points().ids[slot]];
    const double before = dot(from - disc.position, disc.normal);
    const double after = dot(to - disc.position, disc.normal);
    if ((before < 0) == (after < 0)) continue;
    const Point crossing = from + before / (before - after) * (to - from);
    if (norm(crossing - disc.position) <= disc.reach * disc.spacing)
      (before < 0 ? leaves : enters) = true;
  }
  return leaves && enters;
}

}  // namespace gmls::detail
