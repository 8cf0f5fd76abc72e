// What collocation answers for a steady problem.

#include "analysis/operator_verdict.hpp"
#include "simulation/audit.hpp"
#include "simulation/steady_system.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

using Eigen::VectorXd;

SpaceReport SteadySystem::space() const {
  SpaceReport report = problem.report(assembled);
  if (report.upwind_rows > 0 && problem.options.advection == Advection::automatic) {
    report.notes.push_back(
        fmt::format("{} rows have a cell Peclet number over 2, and are fitted at first order",
                    report.upwind_rows));
  }
  return report;
}

SteadySolution SteadySystem::solution() {
  SteadySolution solution;
  std::vector<double> imbalances;
  VectorXd u;
  try {
    const int before = solver().report().iterations;
    u = solve(-load(), &imbalances);
    solution.solve = solver().report();
    solution.solve.iterations -= before;
  } catch (const SingularMatrix&) {
    check_resonance(*this, {}, solution.warnings);
    throw;
  }
  check_balance(*this, u, imbalances, solution);
  check_resonance(*this, u, solution.warnings);

  check_upwinding(*this, u, solution.warnings);
  solution.u = problem.expand(u, 0);
  solution.error = problem.error(solution.u, 0);
  if (solution.error && !imbalances.empty()) {
    VectorXd difference =
        solution.u - problem.domain.sample(problem.equation.exact, "the exact solution", 0);
    // Only the parts that float may differ from the exact solution by a constant.
    VectorXd level = VectorXd::Zero(u.size());
    for (const std::vector<Index>& part : floating)
      level(part).setConstant(mean(part, problem.on_unknowns(difference)));
    solution.error = problem.norms(difference - problem.expand(level, 0, false));
  }
  const OutputOptions& output = problem.setting->options.output;
  solution.probes = readings_.probes(solution.u);
  if (output.balance)
    solution.balance = balance_of(*problem.setting, readings_.rates(solution.u, 0), 0);
  if (output.error_estimate && reference() == nullptr) {
    solution.warnings.emplace_back(no_estimate);
  } else if (output.error_estimate) {
    solution.estimate =
        estimate_of(problem.domain, problem.expand(correction(*reference(), u), 0, false),
                    problem.volumes, solution.u, 0, solution.warnings);
  }
  return solution;
}

SteadyStability SteadySystem::stability() {
  const std::vector<double> volumes = problem.unknown_volumes();
  const OperatorVerdict verdict =
      judge_operator(matrix(), volumes,
                     {1e7 / max_norm(matrix()), problem.growth_rate(0), options.threads, infinity,
                      !problem.coefficients.has_velocity()});
  SteadyStability result{.spectrum = verdict.spectrum};
  try {
    std::vector<std::string> warnings;
    check_resonance(*this, {}, warnings);
    if (const std::string flaw = spurious_mode(*this); !flaw.empty()) throw NumericalError(flaw);
    result.inverse = analyze_inverse(tied, volumes, options);
  } catch (const NumericalError& error) {
    result.reason = error.what();
    result.inverse = {.max_norm = infinity, .two_norm = infinity, .condition = infinity};
    return result;
  }
  result.stable = verdict.stable;
  result.evidence = verdict.stable ? result.inverse.evidence : verdict.evidence;
  result.reason = result.inverse.is_m_matrix
                      ? "the matrix is an M-matrix, so the maximum principle holds"
                      : "the matrix has a bounded inverse";
  if (!floating.empty())
    result.reason += ", once one point is tied down: u is fixed only up to a constant";
  if (!verdict.stable) result.reason = verdict.reason;
  if (problem.equation.exact.is_given()) {
    const VectorXd exact =
        problem.on_unknowns(problem.domain.sample(problem.equation.exact, "the exact solution", 0));
    const double truncation = (matrix() * exact + load()).lpNorm<Eigen::Infinity>();
    result.truncation_error = truncation;
    // The imbalance, and then the mean, may each double it.
    result.error_bound = (floating.empty() ? 1 : 4) * result.inverse.max_norm * truncation;
  }
  return result;
}

VectorXd SteadySystem::greens_function(Index point) {
  const VectorXd impulse = VectorXd::Unit(problem.domain.size(), point) / problem.volumes[point];
  return problem.expand(solve(assembled.sources * impulse), 0, false);
}

}  // namespace gmls::detail
