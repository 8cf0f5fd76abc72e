#include "fit/patch.hpp"

namespace gmls::detail {

void Patch::scale(const Problem& problem) {
  metric.reset();
  double farthest = problem.reach.radius;
  for (const Point& offset : offsets) farthest = std::max(farthest, norm(offset));
  support_radius = farthest > 0 ? farthest * problem.support_scale : 1;
  scaled.resize(offsets.size());
  for (int j = 0; j < size(); ++j) scaled[j] = (1 / support_radius) * offsets[j];
}

void Patch::sample(const Basis& basis, int j, double factor, double* values,
                   std::ptrdiff_t stride) const {
  if (nodes.size() == 0) return basis.evaluate(scaled[j], factor, values, stride);
  std::array<double, basis_size(3, max_degree)> at_node;
  for (int i = 0; i < basis.size(); ++i) values[i * stride] = 0;
  for (const auto& [d, weight] : nodes[j]) {
    const Point x = metric ? Point{dot((*metric)[0], d), dot((*metric)[1], d), dot((*metric)[2], d)}
                           : (1 / support_radius) * d;
    basis.evaluate(x, factor * weight, at_node.data());
    for (int i = 0; i < basis.size(); ++i) values[i * stride] += at_node[i];
  }
}

double Patch::remainder(int j, int power) const {
  if (nodes.size() == 0) return integer_power(taxicab_norm(offsets[j]), power);
  double sum = 0;
  for (const auto& [d, weight] : nodes[j])
    sum += std::abs(weight) * integer_power(taxicab_norm(d), power);
  return sum;
}

ScaledFunctional scale_functional(const Basis& basis, const TargetFunctional& functional, Index row,
                                  const Patch& patch) {
  ScaledFunctional result{std::vector<double>(basis.size())};
  bool vanishes = true;
  for (const FunctionalTerm& term : functional.terms) {
    const double coefficient =
        term.coefficient(row) * integer_power(1 / patch.support_radius, term.order);
    vanishes = vanishes && term.coefficient(row) == 0;
    result.scale = std::max(result.scale, std::abs(coefficient));
    if (patch.metric) {
      add_mapped_derivative(basis, *patch.metric, basis.exponents(term.monomial),
                            term.coefficient(row), result.wanted);
    } else {
      result.wanted[term.monomial] = coefficient * term.factorial;
    }
  }
  // If the scale underflows, NaN makes the row fail where zeros would pass.
  if (!vanishes) {
    for (double& entry : result.wanted) entry /= result.scale;
  }
  return result;
}

double absolute_sum(std::span<const double> weights) {
  double sum = 0;
  for (const double weight : weights) sum += std::abs(weight);
  return sum;
}

std::vector<double> defect(const Basis& basis, const Patch& patch,
                           const ScaledFunctional& functional, std::span<const double> weights) {
  std::vector<double> lack = functional.wanted;
  std::vector<double> given(basis.size());
  for (int j = 0; j < patch.size(); ++j) {
    patch.sample(basis, j, weights[j] / functional.unit(), given.data());
    for (int i = 0; i < basis.size(); ++i) lack[i] -= given[i];
  }
  return lack;
}

RowMetrics measure(const Basis& basis, const Patch& patch, const ScaledFunctional& functional,
                   std::span<const double> weights) {
  RowMetrics metrics;
  for (int j = 0; j < patch.size(); ++j) {
    metrics.weight_bound += std::abs(weights[j]) / functional.unit();
    metrics.error_constant += std::abs(weights[j]) * patch.remainder(j, basis.degree() + 1);
  }
  metrics.error_constant /= factorial(basis.degree() + 1);
  for (const double lack : defect(basis, patch, functional, weights)) {
    if (std::isnan(lack) || std::abs(lack) > metrics.residual) metrics.residual = std::abs(lack);
  }
  metrics.residual /= std::max(1.0, metrics.weight_bound);
  return metrics;
}

std::optional<RowFailure::Cause> failed_check(const RowMetrics& metrics,
                                              const TargetFunctional& functional,
                                              double residual_allowance) {
  if (!(metrics.residual <= residual_limit + residual_allowance)) {
    return RowFailure::Cause::reproduction;
  }
  if (!(metrics.weight_bound <= functional.weight_bound_limit))
    return RowFailure::Cause::weight_bound;
  return std::nullopt;
}

}  // namespace gmls::detail
