#include "weights/patch.hpp"

namespace gmls::detail {

void Patch::scale(const Problem& problem) {
  metric.reset();
  double farthest = problem.reach.radius;
  for (const Point& offset : offsets) farthest = std::max(farthest, norm(offset));
  support_radius = farthest > 0 ? farthest * problem.support_scale : 1;
  scaled.resize(offsets.size());
  for (int j = 0; j < size(); ++j) scaled[j] = (1 / support_radius) * offsets[j];
}

ScaledGoal scale_goal(const Basis& basis, const Goal& goal, Index row, const Patch& patch) {
  ScaledGoal result{std::vector<double>(basis.size())};
  bool vanishes = true;
  for (const GoalTerm& term : goal.terms) {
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

std::vector<double> defect(const Basis& basis, const Patch& patch, const ScaledGoal& goal,
                           std::span<const double> weights) {
  std::vector<double> lack = goal.wanted;
  std::vector<double> given(basis.size());
  for (int j = 0; j < patch.size(); ++j) {
    basis.evaluate(patch.scaled[j], weights[j] / goal.unit(), given.data());
    for (int i = 0; i < basis.size(); ++i) lack[i] -= given[i];
  }
  return lack;
}

Figures measure(const Basis& basis, const Patch& patch, const ScaledGoal& goal,
                std::span<const double> weights) {
  Figures figures;
  for (int j = 0; j < patch.size(); ++j) {
    const Point& offset = patch.offsets[j];
    const double taxicab = std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
    figures.weight_bound += std::abs(weights[j]) / goal.unit();
    figures.error_constant += std::abs(weights[j]) * integer_power(taxicab, basis.degree() + 1);
  }
  figures.error_constant /= factorial(basis.degree() + 1);
  for (const double lack : defect(basis, patch, goal, weights)) {
    if (std::isnan(lack) || std::abs(lack) > figures.residual) figures.residual = std::abs(lack);
  }
  figures.residual /= std::max(1.0, figures.weight_bound);
  return figures;
}

std::optional<RowFailure::Cause> failed_check(const Figures& figures, const Goal& goal,
                                              double residual_allowance) {
  if (!(figures.residual <= residual_limit + residual_allowance)) {
    return RowFailure::Cause::reproduction;
  }
  if (!(figures.weight_bound <= goal.weight_bound_limit)) return RowFailure::Cause::weight_bound;
  return std::nullopt;
}

}  // namespace gmls::detail
