#include "pde/strong/positive_rows.hpp"

#include "fit/positive.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {

TargetFunctional functional_of(const Problem& problem, const Tensor& second, const Point& first) {
  TargetFunctional functional{.name = "a boundary condition", .order = second == Tensor{} ? 1 : 2};
  const auto add = [&](const Exponents& orders, double coefficient) {
    if (coefficient == 0) return;
    functional.terms.push_back(
        {problem.basis.index(orders), total_order(orders), factorial(orders), coefficient});
  };
  for (int a = 0; a < problem.dimension(); ++a) {
    Exponents orders{};
    ++orders[a];
    add(orders, first[a]);
    for (int b = a; b < problem.dimension(); ++b) {
      Exponents both = orders;
      ++both[b];
      add(both, (a == b ? 1 : 2) * second[a][b]);
    }
  }
  functional.weight_bound_limit =
      4 * default_weight_bound_limit(problem.degree(), functional.order, problem.support_scale);
  return functional;
}

std::optional<PositiveRow> positive_row(const Domain& domain, Index point, const Point& normal,
                                        const Sampling& sampling) {
  const int dimension = domain.dimension();
  const Problem problem{.basis = Basis(dimension, 2), .support_scale = 1.1};
  constexpr Tensor identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const int usual = default_neighbors(dimension, 2);
  for (int count = usual; count <= 4 * usual; count += count / 2) {
    std::vector<Neighbor> near = domain.nearest(point, count);
    // A point straight above a chart would look far nearer than it is.
    std::erase_if(near, [&](const Neighbor& other) {
      return 2 * norm(other.offset) < norm(domain.chord(point, other.point));
    });
    if (near.empty()) continue;
    near.push_back({point, {}});
    Patch patch;
    for (const Neighbor& other : near)
      patch.offsets.push_back(domain.to_chart(point, other.offset));
    patch.scale(problem);
    std::vector<double> kernel;
    for (const Neighbor& other : near) {
      kernel.push_back(problem.kernel(norm(other.offset) / patch.support_radius));
      if (!sampling) continue;
      kernel.back() *= sampling(other, patch.support_radius, patch.nodes);
      patch.nodes.close();
    }
    const double spacing =
        patch.support_radius * std::pow(0.4 * ball_volume(dimension) / count, 1.0 / dimension);
    for (const double strength : {2.0, 1.5, 3.0, 1.0, 4.0, 6.0}) {
      const double penalty = normal == Point{} ? 0 : strength / (spacing * norm(normal));
      const Point drift = -penalty * domain.to_chart(point, normal);
      const ScaledFunctional functional =
          scale_functional(problem.basis, functional_of(problem, identity, drift), 0, patch);
      std::vector<double> weights(near.size());
      if (positive_weights(problem.basis, patch, kernel, functional, 1, weights)) {
        const auto [residual, bound, constant] = measure(problem.basis, patch, functional, weights);
        if (!(residual <= residual_limit)) continue;
        PositiveRow row{.penalty = penalty,
                        .certificate = {residual, bound, constant, patch.support_radius}};
        for (std::size_t j = 0; j < near.size(); ++j)
          row.entries.emplace_back(near[j].point, weights[j]);
        return row;
      }
      if (normal == Point{}) break;
    }
  }
  return std::nullopt;
}

}  // namespace gmls::detail
