#include "simulation/plan.hpp"
#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// The largest error of one step from the exact solution, over dt, at steps spread over the run.
double truncation_error(const Plan& plan, const System& system, const StepOptions& step) {
  const Discretization& problem = plan.problem;
  const auto exact = [&](double time) {
    return problem.on_unknowns(
        problem.domain.sample(problem.equation.exact, "the exact solution", time));
  };
  Stepper stepper(system, step);
  double largest = 0;
  for (const double time : sample_times(true, plan.time.end - step.dt, 30)) {
    VectorXd u = exact(time);
    if (step.scheme == Scheme::bdf2)
      stepper.set_previous(time < step.dt ? VectorXd() : exact(time - step.dt));
    stepper.step(u, time);
    largest = std::max(largest, (u - exact(time + step.dt)).lpNorm<Eigen::Infinity>() / step.dt);
  }
  return largest;
}

}  // namespace

Diagnostics Plan::diagnose() const {
  const StepOptions step = stepping();
  const System system = evolution().system;
  System frozen = system;
  frozen.matrix = frozen_matrix();
  Diagnostics result{.growth = power_growth(frozen, step, time.end)};

  const Index unknown = typical_unknown();
  const Index point = problem.unknowns[unknown];
  const Point velocity = problem.coefficients.velocity(problem.domain.place(point, 0));
  if (!controls_error(step.scheme)) {
    result.waves = analyze_waves(frozen.matrix, unknown_points(), step,
                                 {.point = unknown,
                                  .direction = velocity != Point{} ? velocity : Point{1, 0, 0},
                                  .spacing = problem.spacing(point),
                                  .periodic = problem.domain.periods});
    result.waves->point = point;
  }
  if (problem.equation.exact.is_given()) {
    const double truncation = truncation_error(*this, system, step);
    const double start =
        problem
            .on_unknowns(problem.domain.sample(problem.equation.initial, "the initial value", 0) -
                         problem.domain.sample(problem.equation.exact, "the exact solution", 0))
            .lpNorm<Eigen::Infinity>();
    const double growth = std::max(1.0, std::ranges::max(result.growth.max_norm)) *
                          std::exp(system.growth_rate * time.end);
    result.truncation_error = truncation;
    result.error_bound = growth * (start + time.end * truncation);
  }
  return result;
}

}  // namespace gmls::detail
