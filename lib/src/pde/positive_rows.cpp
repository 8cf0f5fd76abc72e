#include "pde/positive_rows.hpp"

#include "fit/positive.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

/// Those of finite elements where there are cells, and otherwise by the inverse distance.
RowEntries edge_weights(const Domain& domain, Index point) {
  if (const auto given = domain.cell_rows.find(point); given != domain.cell_rows.end()) {
    std::map<Index, double> sums;
    for (const auto& [other, weight] : given->second) sums[other] += weight;
    std::erase_if(sums, [](const auto& entry) { return entry.second <= 0; });
    return {sums.begin(), sums.end()};
  }
  std::vector<Neighbor> near = domain.nearest(point, default_neighbors(domain.dimension(), 2));
  for (Neighbor& other : near) other.offset = domain.chord(point, other.point);
  return inverse_distance_weights(near, domain.dimension());
}

}  // namespace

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

RowEntries inverse_distance_weights(std::span<const Neighbor> near, int dimension) {
  RowEntries entries;
  double spread = 0;
  for (const Neighbor& other : near) {
    const double squared = squared_norm(other.offset);
    if (squared == 0) continue;
    entries.emplace_back(other.point, 1 / (squared * squared));
    spread += 1 / squared;
  }
  for (auto& entry : entries) entry.second *= 2 * dimension / spread;
  return entries;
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

PositiveRow rough_row(const Domain& domain, Index point, const Point& normal) {
  // Cells know which points are joined, where nearness only guesses.
  if (!domain.cell_rows.contains(point)) {
    if (std::optional<PositiveRow> row = positive_row(domain, point, normal)) return *row;
  }
  PositiveRow row{edge_weights(domain, point)};
  double sum = 0;
  double drift = 0;
  for (const auto& [other, weight] : row.entries) {
    sum += weight;
    drift += weight * dot(normal, domain.offset(point, other));
  }
  row.entries.emplace_back(point, -sum);
  if (normal != Point{}) row.penalty = std::max(0.0, -drift) / squared_norm(normal);
  return row;
}

}  // namespace gmls::detail
