#include "pde/weak/facet_conditions.hpp"

#include <fmt/format.h>

#include "cloud/group_elements.hpp"
#include "pde/weak/element.hpp"

namespace gmls::detail {
namespace {

using Kind = ConditionedFacet::Kind;

/// A point whose normal is within about 25 degrees of a facet's lies on that side, and at no
/// corner.
constexpr double aligned_cosine = 0.9;
/// At the tip of a slit, the mean cosine between a facet's normal and its points' is still 1/2.
constexpr double astray_cosine = 0.3;

class FacetMatcher {
 public:
  FacetMatcher(const Mesh& mesh, const Sampler& sampler)
      : mesh_(mesh),
        sampler_(sampler),
        domain_(sampler.setting.domain),
        conditions_(sampler.setting.conditions),
        entries_(sampler.setting.equation.boundary),
        members_(entries_.size()),
        elements_(entries_.size()) {
    for (int index = 0; index < std::ssize(entries_); ++index) {
      const Group* group = conditions_.group_of(index);
      if (group == nullptr) continue;
      members_[index].resize(domain_.size());
      for (const Index point : group->points) members_[index][domain_.original(point)] = true;
      elements_[index].emplace(*group, mesh.dimension - 1,
                               [&](Index point) { return domain_.original(point); });
    }
  }

  ConditionedFacet match(const MeshFacet& given) {
    look_at(given);
    ConditionedFacet facet{given};
    for (int index = 0; index < std::ssize(entries_) && facet.condition < 0; ++index) {
      if (!is_in_group(index)) continue;
      const auto picked =
          std::ranges::count_if(points, [&](Index point) { return picks(index, point); });
      // A formula may end inside a facet, but a column says nothing of the places between points.
      const bool is_column = sampler_.is_field(entries_[index].where);
      if (picked == std::ssize(points) && (!is_column || picks_side(index)))
        facet.condition = index;
      if (picked > 0 && facet.condition < 0 && !is_column && is_natural(index))
        facet.partial.push_back(index);
    }
    const bool is_named = facet.condition >= 0 && (!members_[facet.condition].empty() ||
                                                   entries_[facet.condition].where.is_given());
    const auto is_fixed = [&](Index point) { return conditions_.is_fixed(point); };
    const auto has_none = [&](Index point) { return conditions_.chosen[point] < 0; };
    const auto fixed = std::ranges::find_if(on_side_, is_fixed);
    const Setting& setting = sampler_.setting;
    const Sampler::Spot middle = sampler_.straight(
        given.simplex,
        between(facet_centroid(mesh_.dimension, given.opposite), centroid(mesh_.dimension), 1e-6));
    const bool is_transport =
        setting.coefficients.has_velocity() && along(sampler_.diffusion(middle), normal_) == 0;
    // Two entries may meet between two points that they both fix.
    const bool is_all_fixed = std::ranges::all_of(
        points, [&](Index point) { return is_fixed(point) || has_none(point); });
    if (!is_named && fixed != on_side_.end() &&
        (facet.condition < 0 ? is_all_fixed || is_transport : is_all_fixed && has_side_))
      facet.condition = conditions_.chosen[*fixed];
    if (facet.condition >= 0 && !is_natural(facet.condition))
      facet.kind = is_transport ? Kind::inflow : Kind::fixed;
    if (facet.kind != Kind::natural) facet.partial.clear();
    if (facet.condition < 0) share_among_corners(facet);
    return facet;
  }

  /// Whether the last facet has an inner point, or faces otherwise than its points do.
  [[nodiscard]] bool is_astray() const {
    double sum = 0;
    for (const Index point : points)
      sum += domain_.on_boundary(point) ? dot(domain_.normal(point), normal_) : -infinity;
    return sum < astray_cosine * static_cast<double>(points.size());
  }

  std::vector<Index> points;  ///< of the last facet

 private:
  void look_at(const MeshFacet& facet) {
    normal_ = unit(straight_map(mesh_, facet.simplex).area_vector(mesh_.dimension, facet.opposite));
    RowEntries vertices;
    for (const Index vertex : facet_vertices(mesh_.simplices[facet.simplex], facet.opposite)) {
      if (vertex >= 0) mesh_.append_value(vertex, 1, &AddedVertex::linear, vertices);
    }
    points.clear();
    on_side_.clear();
    for (const auto& entry : vertices) {
      const Index point = mesh_.points[entry.first];
      if (std::ranges::count(points, point) > 0) continue;
      points.push_back(point);
      if (dot(domain_.normal(point), normal_) > aligned_cosine) on_side_.push_back(point);
    }
    has_side_ = !on_side_.empty();
    if (!has_side_) on_side_ = points;
  }

  [[nodiscard]] Place place(Index point) const {
    Place at = domain_.place(point, 0);
    std::tie(at.nx, at.ny, at.nz) = std::tie(normal_[0], normal_[1], normal_[2]);
    return at;
  }
  [[nodiscard]] bool is_natural(int index) const {
    return conditions_.is_natural(index, place(points[0]));
  }
  [[nodiscard]] bool picks(int index, Index point) const {
    return !entries_[index].where.is_given() ||
           domain_.value(entries_[index].where, conditions_.name(index), place(point)) != 0;
  }

  /// Where two marked sides meet a third, a facet of the third may have only their points.
  [[nodiscard]] bool picks_side(int index) const {
    return has_side_ || std::ranges::all_of(points, [&](Index point) {
             return std::ranges::all_of(domain_.sides(point), [&](const Side& side) {
               return dot(side.normal, normal_) < aligned_cosine || picks(index, side.witness);
             });
           });
  }

  /// A table gives a corner to only one of its sides, so a group of points need not have it.
  [[nodiscard]] bool is_in_group(int index) const {
    if (members_[index].empty()) return true;
    if (!elements_[index]->empty()) return elements_[index]->holds(points);
    const bool is_of_facets = conditions_.group_of(index)->cells.types.empty();
    return std::ranges::all_of(is_of_facets ? on_side_ : points,
                               [&](Index point) { return members_[index][point]; });
  }

  void share_among_corners(ConditionedFacet& facet) const {
    const auto natural_at = [&](Index point) {
      return conditions_.faces_of(point).empty() ? -1 : conditions_.chosen[point];
    };
    int any = -1;
    for (const Index point : points) any = std::max(any, natural_at(point));
    for (const Index point : on_side_) any = natural_at(point) >= 0 ? natural_at(point) : any;
    for (int k = 0; k <= mesh_.dimension; ++k) {
      const Index vertex = mesh_.simplices[facet.simplex][k];
      const Index point = vertex < mesh_.point_count() ? mesh_.points[vertex] : -1;
      const bool has_own = std::ranges::count(on_side_, point) > 0 && natural_at(point) >= 0;
      if (k != facet.opposite) facet.by_corner[k] = has_own ? natural_at(point) : any;
    }
  }

  const Mesh& mesh_;
  const Sampler& sampler_;
  const Domain& domain_;
  const Conditions& conditions_;
  const std::vector<BoundaryCondition>& entries_;
  std::vector<std::vector<bool>> members_;  ///< empty for a condition without a group
  std::vector<std::optional<GroupElements>> elements_;
  Point normal_{};
  std::vector<Index> on_side_;  ///< those of `points` that lie at no corner, or else all
  bool has_side_ = false;
};

}  // namespace

Barycentric facet_centroid(int dimension, int opposite) {
  Barycentric at{};
  for (int k = 0; k <= dimension; ++k) at[k] = k == opposite ? 0 : 1.0 / dimension;
  return at;
}

int ConditionedFacet::condition_at(const Sampler& sampler, const Sampler::Spot& spot) const {
  for (const int index : partial) {
    const Coefficient& where = sampler.setting.equation.boundary[index].where;
    if (sampler.value(where, sampler.setting.conditions.name(index), spot) != 0) return index;
  }
  return condition >= 0 ? condition
                        : by_corner[std::ranges::max_element(spot.at) - spot.at.begin()];
}

FacetConditions::FacetConditions(Mesh& mesh, std::span<const MeshFacet> boundary,
                                 const Sampler& sampler) {
  const Conditions& conditions = sampler.setting.conditions;
  const Domain& domain = sampler.setting.domain;
  for (Index vertex = 0; vertex < mesh.point_count(); ++vertex) {
    const Index point = mesh.points[vertex];
    fixed_by.push_back(conditions.is_fixed(point) ? conditions.chosen[point] : -1);
    if (fixed_by.back() >= 0 && !domain.on_boundary(point)) mesh.is_kink[vertex] = true;
  }
  FacetMatcher matcher(mesh, sampler);
  std::vector<std::pair<Index, int>> on_fixed;
  std::vector<bool> has_facet(sampler.setting.equation.boundary.size());
  std::vector<Index> exposed;
  for (const MeshFacet& given : boundary) {
    const ConditionedFacet& facet = facets.emplace_back(matcher.match(given));
    for (const Index point : matcher.points) {
      if (facet.kind == Kind::inflow) fixed_by[mesh.vertex_of[point]] = -1;
      if (facet.kind == Kind::fixed) on_fixed.emplace_back(mesh.vertex_of[point], facet.condition);
    }
    if (mesh.cells[facet.simplex] < 0 && matcher.is_astray()) exposed.push_back(matcher.points[0]);
    for (const Index vertex : facet_vertices(mesh.simplices[facet.simplex], facet.opposite)) {
      if (facet.kind != Kind::fixed || vertex < mesh.point_count()) continue;
      AddedVertex& added = mesh.added[vertex - mesh.point_count()];
      added.fitted = added.linear;
    }
    std::vector<int> used = facet.partial;
    used.insert(used.end(), facet.by_corner.begin(), facet.by_corner.end());
    used.push_back(facet.condition);
    for (const int index : used) {
      if (index >= 0) has_facet[index] = true;
    }
  }
  for (const auto& [vertex, condition] : on_fixed) {
    if (fixed_by[vertex] < 0) fixed_by[vertex] = condition;
  }
  for (const ConditionSite& face : conditions.faces) {
    if (has_facet[face.condition] || sampler.setting.equation.boundary[face.condition].may_be_empty)
      continue;
    has_facet[face.condition] = true;
    warnings.push_back(fmt::format(
        "{} has no effect, as its points span no edge or face of the boundary: add points to it",
        conditions.name(face.condition)));
  }
  std::ranges::sort(exposed);
  exposed.erase(std::ranges::unique(exposed).begin(), exposed.end());
  if (!exposed.empty() && std::ranges::count(domain.edge, Edge::guessed) == 0 &&
      !domain.is_surface()) {
    warnings.push_back(
        fmt::format("the triangulation misses the boundary near {} points, such as {}: give a "
                    "mesh with cells, or more points on the boundary there",
                    exposed.size(), domain.describe(exposed[0])));
  }
}

}  // namespace gmls::detail
