#include "pde/weak/locate.hpp"

#include "operators/row_sums.hpp"
#include "pde/setting.hpp"

namespace gmls::detail {
namespace {

/// A probe may lie this share of an edge outside, as one on a curved boundary does.
constexpr double probe_margin = 0.15;
/// A thin simplex's corners need not be among the points nearest to a place in it.
constexpr int most_candidates = 2000;

struct Location {
  Index simplex = 0;
  Barycentric at{};
  double distance = infinity;
};

/// By Newton's method, kept within the simplex.
Location nearest_in(const LagrangeSpace& space, Index simplex, const Point& x,
                    ShapeValues& shapes) {
  const SimplexShape shape = space.shape(simplex);
  const int dimension = space.mesh.dimension;
  Location found{simplex, centroid(dimension)};
  for (int left = shape.is_curved() ? 4 : 1;; --left) {
    if (shape.is_curved()) space.element.evaluate(found.at, shapes);
    const ElementMap map = shape.at(found.at, shapes);
    const Point miss = nearest_image(x - map.position, space.mesh.periods);
    found.distance = norm(miss);
    if (left == 0) return found;
    for (int k = 0; k < dimension; ++k) {
      found.at[k + 1] += dot(map.duals[k], miss);
      found.at[0] -= dot(map.duals[k], miss);
    }
    double sum = 0;
    for (double& share : found.at) sum += share = std::max(share, 0.0);
    for (double& share : found.at) share /= sum;
  }
}

Location locate(const LagrangeSpace& space, const Domain& domain, const Point& x) {
  Location best;
  ShapeValues shapes;
  std::vector<Index> slots;
  for (int count = 6; count < most_candidates; count *= 4) {
    domain.tree().nearest(x, count, slots);
    for (const Index slot : slots) {
      const Index vertex = space.mesh.vertex_of[domain.original(domain.tree().points().ids[slot])];
      for (const Index simplex :
           vertex >= 0 ? space.mesh.stars[vertex] : std::span<const Index>()) {
        if (const Location own = nearest_in(space, simplex, x, shapes);
            own.distance < best.distance)
          best = own;
      }
    }
    // On a surface a place is always a little off, by the error of the simplices' shape.
    if (best.distance <=
        (domain.is_surface() ? 1e-2 : 1e-6) * space.mesh.longest_edge(best.simplex))
      break;
  }
  return best;
}

void add_value(const LagrangeSpace& space, const Location& location, RowSum& sum) {
  ShapeValues shapes;
  space.element.evaluate(location.at, shapes);
  for (int k = 0; k < space.element.size(); ++k)
    sum.add(space.nodes(location.simplex)[k], shapes.values[k]);
}

}  // namespace

Operator values_at_points(const LagrangeSpace& space, const Domain& domain, const Team& team) {
  return sum_rows(domain.size(), space.size(), team, [&](Index point, RowSum& sum, int /*worker*/) {
    const Index vertex = space.mesh.vertex_of[domain.original(point)];
    vertex >= 0 ? sum.add(space.node_of(vertex), 1)
                : add_value(space, locate(space, domain, domain.position(point)), sum);
  });
}

Operator values_at_probes(const LagrangeSpace& space, const Domain& domain,
                          std::span<const Point> probes) {
  return sum_rows(
      static_cast<Index>(probes.size()), space.size(), Team(1),
      [&](Index probe, RowSum& sum, int /*worker*/) {
        const Location location = locate(space, domain, probe_position(domain, probes[probe]));
        if (!(location.distance <= probe_margin * space.mesh.longest_edge(location.simplex)))
          refuse_probe(domain, probes, probe);
        add_value(space, location, sum);
      });
}

}  // namespace gmls::detail
