#include "analysis/operator_verdict.hpp"
#include "simulation/steady_system.hpp"
#include "support/fail.hpp"

namespace gmls {

using namespace detail;
using Eigen::VectorXd;

struct SteadyProblem::State : SteadySystem {
  using SteadySystem::SteadySystem;
};

SteadyProblem::SteadyProblem(const CloudView& cloud, const Equation& equation,
                             const SpaceOptions& space, const SolveOptions& solver)
    : state_(std::make_unique<State>(cloud, equation, space, solver)) {}
SteadyProblem::SteadyProblem(SteadyProblem&& other) noexcept = default;
SteadyProblem& SteadyProblem::operator=(SteadyProblem&& other) noexcept = default;
SteadyProblem::~SteadyProblem() = default;

const Operator& SteadyProblem::matrix() const { return state_->assembled.matrix; }
const std::vector<Index>& SteadyProblem::unknowns() const { return state_->problem.unknowns; }
const std::vector<double>& SteadyProblem::volumes() const { return state_->problem.volumes; }

SpaceReport SteadyProblem::space() const { return state_->space(); }
SteadySolution SteadyProblem::solve() const { return state_->checked_solution(); }

SpaceReport SteadySystem::space() const {
  SpaceReport report = problem.report(assembled.upwind_rows);
  if (report.upwind_rows > 0 && problem.options.advection == Advection::automatic) {
    report.notes.push_back(
        fmt::format("{} rows have a cell Peclet number over 2, and are fitted at first order",
                    report.upwind_rows));
  }
  return report;
}

SteadySolution SteadySystem::checked_solution() {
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
  check_maximum_principle(*this);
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
  return solution;
}

SteadyStability SteadyProblem::stability() const {
  SteadySystem& system = *state_;
  const Discretization& problem = system.problem;
  const std::vector<double> volumes = problem.unknown_volumes();
  const OperatorVerdict verdict =
      judge_operator(matrix(), volumes,
                     {1e7 / max_norm(matrix()), problem.growth_rate(0), system.options.threads});
  SteadyStability result{.spectrum = verdict.spectrum};
  try {
    std::vector<std::string> warnings;
    check_resonance(system, {}, warnings);
    check_maximum_principle(system);
    result.inverse = analyze_inverse(system.tied, volumes, system.options);
  } catch (const NumericalError& error) {
    result.reason = error.what();
    result.inverse = {.max_norm = infinity, .two_norm = infinity, .condition = infinity};
    return result;
  }
  result.stable = true;
  result.reason = result.inverse.is_m_matrix
                      ? "the matrix is an M-matrix, so the maximum principle holds"
                      : "the matrix has a bounded inverse";
  if (!system.floating.empty())
    result.reason += ", once one point is tied down: u is fixed only up to a constant";
  if (!verdict.stable) result.reason += "; but " + verdict.reason;
  if (problem.equation.exact.is_given()) {
    const VectorXd exact =
        problem.on_unknowns(problem.domain.sample(problem.equation.exact, "the exact solution", 0));
    const double truncation = (matrix() * exact + system.load()).lpNorm<Eigen::Infinity>();
    result.truncation_error = truncation;
    // The imbalance, and then the mean, may each double it.
    result.error_bound = (system.floating.empty() ? 1 : 4) * result.inverse.max_norm * truncation;
  }
  return result;
}

VectorXd SteadyProblem::greens_function(Index point) const {
  const Discretization& problem = state_->problem;
  if (point < 0 || point >= problem.domain.size())
    fail<UsageError>("there is no point {}\n  give 0 to {}", point, problem.domain.size() - 1);
  point = problem.domain.original(point);
  const VectorXd impulse = VectorXd::Unit(problem.domain.size(), point) / problem.volumes[point];
  return problem.expand(state_->solve(state_->assembled.sources * impulse), 0, false);
}

}  // namespace gmls
