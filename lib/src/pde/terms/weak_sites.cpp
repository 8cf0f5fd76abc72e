#include "pde/terms/weak_sites.hpp"

#include <fmt/ranges.h>

#include "support/memory.hpp"

namespace gmls::detail {

double SpotPlaces::datum(const Coefficient& coefficient, std::string_view name, Index site,
                         double time) const {
  Sampler::Spot spot = spots[site];
  spot.time = time;
  return galerkin_.sampler.value(coefficient, name, spot);
}

std::string SpotPlaces::describe(Index site) const {
  const Domain& domain = galerkin_.setting->domain;
  const Index corner = galerkin_.mesh.simplices[spots[site].simplex][0];
  return fmt::format("({:.6g}){}",
                     fmt::join(std::span(spots[site].position).first(domain.axes()), ", "),
                     corner < galerkin_.mesh.point_count()
                         ? ", beside " + domain.describe(galerkin_.mesh.points[corner])
                         : "");
}

double SpotPlaces::probe(const Coefficient& rough, Sampler::Spot spot) const {
  constexpr double next_to_nothing = 1e-150;
  constexpr int inner_times = 7;
  if (CoefficientTraits::is_smooth(rough) || galerkin_.sampler.is_field(rough)) return 1;
  double sum = 0;
  for (const double time :
       sample_times(rough.varies_in_time(), galerkin_.setting->end, inner_times)) {
    spot.time = time;
    sum += rough(galerkin_.sampler.place(spot));
  }
  return std::isfinite(sum) && std::abs(sum) > next_to_nothing ? sum : next_to_nothing;
}

bool SpotPlaces::fill_volume(const Coefficient& rough) {
  const LagrangeSpace& space = galerkin_.space;
  const Quadrature quadrature(space, nullptr);
  // Exact to degree 2 m - 1, which is all that the order m + 1 needs.
  std::vector<Sample> plain;
  for (const auto& [at, weight] : simplex_rule(space.mesh.dimension, space.element.degree))
    plain.push_back({at, weight, -1});
  // A value and a slope along each axis, to the sites and back, at 12 bytes an entry.
  require_memory(24.0 * (space.mesh.dimension + 1) * space.mesh.size() * space.element.size() *
                     static_cast<double>(plain.size()),
                 0, "the nonlinear terms", "use a lower degree, or fewer points");
  const Quadrature::Function function = [&](const Sampler::Spot& spot) {
    return probe(rough, spot);
  };
  const bool is_smooth = CoefficientTraits::is_smooth(rough) || galerkin_.sampler.is_field(rough);
  Quadrature::Fineness fineness;
  if (!is_smooth)
    fineness = quadrature.fineness([&](Index, const Sampler::Spot& spot) { return function(spot); },
                                   0, Terms::search_budget);
  std::vector<Sample> samples;
  ShapeValues scratch;
  bool is_rough = false;
  for (Index simplex = 0; simplex < space.mesh.size(); ++simplex) {
    const bool is_halved = !is_smooth && quadrature.sample(simplex, function, 0, fineness, samples);
    is_rough = is_rough || is_halved;
    quadrature.visit(
        simplex, is_halved ? samples : plain, 0, scratch,
        [&](const Sampler::Spot& spot, const ShapeValues&, const ElementMap&, double weight) {
          spots.push_back(spot);
          weights.push_back(is_halved ? weight / function(spot) : weight);
        });
  }
  return is_rough;
}

void SpotPlaces::fill_wall(int condition, const Coefficient& rough,
                           const std::function<bool(const ConditionedFacet&)>& takes) {
  // As in the linear terms: a change is placed to about this share of its facet.
  constexpr double change_share = 1e-3;
  constexpr int least_depth = 2;
  const std::vector<ConditionedFacet>& all = galerkin_.conditions.facets;
  const std::vector<MeshFacet> regions(all.begin(), all.end());
  const Quadrature quadrature(galerkin_.space, &regions);
  std::vector<Sample> samples;
  ShapeValues scratch;
  for (Index k = 0; k < quadrature.size(); ++k) {
    const ConditionedFacet& facet = all[k];
    if (!takes(facet) || (!facet.is_mixed() && facet.condition != condition)) continue;
    const Quadrature::Function function = [&](const Sampler::Spot& spot) {
      return facet.condition_at(galerkin_.sampler, spot) == condition ? probe(rough, spot) : 0;
    };
    Quadrature::Fineness fineness{!facet.is_mixed() && CoefficientTraits::is_smooth(rough),
                                  facet.is_mixed() ? least_depth : 0, change_share};
    quadrature.sample(k, function, 0, fineness, samples);
    quadrature.visit(
        k, samples, 0, scratch,
        [&](const Sampler::Spot& spot, const ShapeValues&, const ElementMap&, double weight) {
          spots.push_back(spot);
          weights.push_back(weight / probe(rough, spot));
          facets.push_back(k);
        });
  }
}

void SpotPlaces::add_node(const LagrangeSpace::Home& home, const Point& normal) {
  const LagrangeSpace& space = galerkin_.space;
  spots.push_back({home.simplex, space.element.place(home.node), space.position(home), 0, normal});
}

Operator SpotPlaces::sampler(int axis, const std::function<bool(Index)>& is_level) const {
  const LagrangeSpace& space = galerkin_.space;
  PerWorker<ShapeValues> scratch(galerkin_.team);
  return sum_rows(size(), space.size(), galerkin_.team, [&](Index site, RowSum& sum, int worker) {
    const Sampler::Spot& spot = spots[site];
    ShapeValues& shapes = scratch.get(worker);
    space.element.evaluate(spot.at, shapes);
    const std::span<const Index> nodes = space.nodes(spot.simplex);
    if (axis == UnknownRead::value) {
      for (std::size_t k = 0; k < nodes.size(); ++k) sum.add(nodes[k], shapes.values[k]);
      return;
    }
    const ElementMap map = space.shape(spot.simplex).at(spot.at, shapes);
    Point direction = is_level && is_level(site) ? -spot.normal[axis] * spot.normal : Point{};
    direction[axis] += 1;
    for (std::size_t k = 0; k < nodes.size(); ++k)
      sum.add(nodes[k], dot(direction, map.gradient(shapes.slopes[k])));
  });
}

}  // namespace gmls::detail
