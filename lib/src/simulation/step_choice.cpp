#include "simulation/step_choice.hpp"

#include <numbers>

#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

using std::numbers::pi;

/// That of a sine with the same range and the same total variation.
double frequency_of(const Domain& domain, const Coefficient& coefficient,
                    std::span<const Index> points, double end) {
  if (!coefficient.varies_in_time()) return 0;
  const std::vector<double> times = sample_times(true, end, 400);
  double variation = 0;
  double range = 0;
  for (std::size_t k = 0; k < points.size(); k += 1 + points.size() / 23) {
    std::vector<double> values;
    for (const double time : times) {
      const double value = coefficient(domain.place(points[k], time));
      if (std::isfinite(value)) values.push_back(value);
    }
    if (values.empty()) continue;
    double sum = 0;
    for (std::size_t i = 1; i < values.size(); ++i) sum += std::abs(values[i] - values[i - 1]);
    variation = std::max(variation, sum);
    range = std::max(range, std::ranges::max(values) - std::ranges::min(values));
  }
  return range > 0 ? pi * variation / (range * end) : 0;
}

double data_frequency(const Discretization& problem, double end) {
  const Equation& equation = problem.equation;
  double frequency = 0;
  const auto include = [&](const Coefficient& coefficient, std::span<const Index> points) {
    frequency = std::max(frequency, frequency_of(problem.domain, coefficient, points, end));
  };
  include(equation.source, problem.unknowns);
  include(equation.reaction, problem.unknowns);
  for (const Coefficient& part : equation.velocity) include(part, problem.unknowns);
  for (const Coefficient& part : equation.diffusion) include(part, problem.unknowns);
  std::vector<std::vector<Index>> points(equation.boundary.size());
  for (const auto* sites : {&problem.conditions.fixed, &problem.conditions.faces}) {
    for (const ConditionSite& site : *sites) points[site.condition].push_back(site.given);
  }
  for (std::size_t k = 0; k < points.size(); ++k) include(equation.boundary[k].value, points[k]);
  return frequency;
}

}  // namespace

Pace pace_of(const Discretization& problem, const TimeOptions& time) {
  const Coefficients& coefficients = problem.coefficients;
  Pace pace{.frequency =
                std::max(data_frequency(problem, time.end), problem.growth_rate(time.end))};
  for (const double now : sample_times(coefficients.vary_in_time(), time.end)) {
    for (std::size_t k = 0; k < problem.unknowns.size() && coefficients.has_velocity(); ++k) {
      const Place at = problem.domain.place(problem.unknowns[k], now);
      const Point velocity = coefficients.velocity(at);
      const double speed = norm(velocity);
      if (speed == 0) continue;
      const double spacing = problem.spacing(at.point);
      const double diffusion =
          along(coefficients.diffusion(at), unit(velocity)) + time.viscosity * speed * spacing;
      const double damping = std::max(0.0, coefficients.reaction(at)) * spacing * spacing;
      pace.speed = std::max(pace.speed, speed);
      pace.peclet = std::max(pace.peclet, speed * spacing / diffusion);
      pace.long_wave_dt = std::min(pace.long_wave_dt, 2 * (diffusion + damping) / (speed * speed));
    }
  }
  return pace;
}

double steps_for_accuracy(const Discretization& problem, const Pace& pace, const StepOptions& step,
                          double end, double stiffness) {
  const int order = time_order(step);
  // These schemes are most accurate at their largest step, and first order asks too much.
  if (has_own_weights(step.scheme) || (order == 1 && !is_implicit(step))) {
    return std::max(10 * pace.frequency * end * std::max(1.0, problem.growth_rate(end) * end),
                    problem.equation.reaction.is_zero() ? 1.0 : 100.0);
  }

  // The error in space of a wave as long as the domain, which few solutions do better than.
  const double length = std::ranges::max(problem.domain.bounds.max - problem.domain.bounds.min);
  const double spacing = problem.mean_spacing();
  const double error = std::clamp(std::pow(2 * pi * spacing / length, problem.report(0).order) / 20,
                                  order == 1 ? 2e-4 : 1e-8, 1e-3);
  // A step's phase error is about (frequency dt)^order over this.
  const double constant = std::array{2, 3, 24, 120, 120}[order - 1];
  const double frequency = std::max(pace.frequency, 2 * pi * pace.speed / length);
  double steps = std::max(20.0, frequency * end / std::pow(constant * error, 1.0 / order));
  if (!is_implicit(step)) return steps;
  // Whatever a mode's rate of decay, its error after n steps is below 0.3 / n^order.
  steps =
      std::max({steps, 100.0, std::pow(1.2 / error, 1.0 / order), 2 * end * pace.speed / spacing});
  // Crank-Nicolson damps the stiffest mode by exp(-4 n^2 / (stiffness end)).
  if (theta_of(step) == 0.5) steps = std::max(steps, std::sqrt(2 * stiffness * end));
  return steps;
}

}  // namespace gmls::detail
