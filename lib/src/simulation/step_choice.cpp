#include "simulation/step_choice.hpp"

#include <numbers>

#include "simulation/time_form.hpp"
#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

using std::numbers::pi;

constexpr int time_samples = 1000;
/// A jump in the data, or a stiff reaction, would ask for any number of steps.
constexpr double most_for_bursts = 5000;

/// That of a wave as long as the domain, which few solutions do better than.
double error_in_space(const TimeScales& scales) {
  return std::pow(2 * pi * scales.space.spacing / scales.length, scales.space.order) / 20;
}

/// Raises the scales to that of a sine with the same range and, on average or at most, the same
/// slope.
void include(TimeScales& scales, const Domain& domain, const Coefficient& coefficient,
             std::span<const Index> points, double end) {
  if (!coefficient.varies_in_time()) return;
  const std::vector<double> times = sample_times(true, end, time_samples);
  double variation = 0;
  double steepest = 0;
  double range = 0;
  for (const Index point : domain.share.sample(points, 37)) {
    std::vector<double> values;
    for (const double time : times) {
      const double value = coefficient(domain.place(point, time));
      if (std::isfinite(value)) values.push_back(value);
    }
    if (values.empty()) continue;
    double sum = 0;
    for (std::size_t i = 1; i < values.size(); ++i) {
      sum += std::abs(values[i] - values[i - 1]);
      steepest =
          std::max(steepest, std::abs(values[i] - values[i - 1]) / (times[i] - times[i - 1]));
    }
    variation = std::max(variation, sum);
    range = std::max(range, std::ranges::max(values) - std::ranges::min(values));
  }
  for (double* figure : {&variation, &steepest, &range}) *figure = domain.peers().max(*figure);
  if (range == 0) return;
  scales.frequency = std::max(scales.frequency, pi * variation / (range * end));
  scales.burst = std::max(scales.burst, 2 * steepest / range);
}

double stiffest_time(const Setting& problem, std::span<const Index> unknowns,
                     const std::function<double(Index)>& spacing, double end) {
  const Coefficients& coefficients = problem.coefficients;
  std::pair<double, double> stiffest;
  const std::vector<Index> points = problem.domain.share.sample(unknowns, 101);
  for (const double time : sample_times(coefficients.vary_in_time(), end, time_samples)) {
    for (const Index point : points) {
      const Place at = problem.domain.place(point, time);
      const Tensor p = coefficients.diffusion(at);
      const double h = spacing(at.point);
      const double rate = 4 * (p[0][0] + p[1][1] + p[2][2]) / (h * h) +
                          norm(coefficients.velocity(at)) / h + coefficients.reaction(at);
      if (rate > stiffest.first) stiffest = {rate, time};
    }
  }
  const Communicator& peers = problem.domain.peers();
  return peers.min(peers.max(stiffest.first) == stiffest.first ? stiffest.second : infinity);
}

}  // namespace

std::vector<double> TimeScales::times(bool varies, double end, int inner) const {
  std::vector<double> result = sample_times(varies, end, inner);
  if (std::ranges::count(result, stiffest_time) == 0) result.push_back(stiffest_time);
  return result;
}

TimeScales time_scales_of_data(const Setting& problem, const Equation& equation,
                               std::span<const Index> unknowns, double end) {
  TimeScales scales;
  std::vector<Coefficient> inside{equation.source, equation.reaction};
  inside.insert(inside.end(), equation.velocity.begin(), equation.velocity.end());
  inside.insert(inside.end(), equation.diffusion.begin(), equation.diffusion.end());
  for (const Coefficient& part : inside) include(scales, problem.domain, part, unknowns, end);
  std::vector<std::vector<Index>> points(problem.equation.boundary.size());
  for (const auto* sites : {&problem.conditions.fixed, &problem.conditions.faces}) {
    for (const ConditionSite& site : *sites) points[site.condition].push_back(site.given);
  }
  for (std::size_t k = 0; k < equation.boundary.size(); ++k)
    include(scales, problem.domain, equation.boundary[k].value, points[k], end);
  return scales;
}

TimeScales time_scales_of(const Setting& problem, const TimeOptions& time,
                          std::span<const Index> unknowns,
                          const std::function<double(Index)>& spacing_at,
                          const SpaceScales& space) {
  const Coefficients& coefficients = problem.coefficients;
  TimeScales scales = time_scales_of_data(problem, problem.equation, unknowns, time.end);
  scales.space = space;
  scales.length = std::ranges::max(problem.domain.bounds.max - problem.domain.bounds.min);
  scales.frequency = std::max(scales.frequency, space.growth_rate);
  scales.stiffest_time = stiffest_time(problem, unknowns, spacing_at, time.end);
  for (const double now : scales.times(coefficients.vary_in_time(), time.end, 15)) {
    const Eigen::VectorXd reaction =
        problem.domain.sample(problem.equation.reaction, "the reaction", now);
    const auto per_capacity = [&](double rate, Index point) {
      const double capacity = coefficients.capacity(problem.domain.place(point, 0));
      return capacity > 0 ? rate / capacity : 0;
    };
    for (Index point = 0; point < reaction.size() && !problem.equation.reaction.is_zero(); ++point)
      scales.burst = std::max(scales.burst, per_capacity(reaction[point], point));
    for (std::size_t k = 0; k < unknowns.size() && coefficients.has_velocity(); ++k) {
      const Place at = problem.domain.place(unknowns[k], now);
      const Point velocity = coefficients.velocity(at);
      const double speed = norm(velocity);
      if (speed == 0) continue;
      const double spacing = spacing_at(at.point);
      const double diffusion =
          along(coefficients.diffusion(at), unit(velocity)) + time.viscosity * speed * spacing;
      const double damping = std::max(0.0, coefficients.reaction(at)) * spacing * spacing;
      scales.speed = std::max(scales.speed, per_capacity(speed, at.point));
      scales.peclet = std::max(scales.peclet, speed * spacing / diffusion);
      scales.long_wave_dt = std::min(
          scales.long_wave_dt, 2 * (diffusion + damping) / (speed * per_capacity(speed, at.point)));
    }
  }
  const Communicator& peers = problem.domain.peers();
  for (double* figure : {&scales.burst, &scales.speed, &scales.peclet})
    *figure = peers.max(*figure);
  scales.long_wave_dt = peers.min(scales.long_wave_dt);
  return scales;
}

double intervals_for_control(const TimeScales& scales, const TimeOptions& time) {
  const double frames = time.frames > 0 ? time.frames : default_frames;
  const double count = std::max(std::min(scales.burst * time.end / 2, most_for_bursts),
                                time.largest_dt > 0 ? time.end / time.largest_dt : 0);
  return frames * std::max(1.0, std::ceil(count / frames * (1 - 1e-9)));
}

// A step's estimate is some ten times its error, and a run has some tens of steps that count.
double automatic_tolerance(const TimeScales& scales) {
  return std::clamp(error_in_space(scales) / 3, 1e-10, 1e-4);
}

double steps_for_accuracy(const TimeScales& scales, const StepOptions& step, double end,
                          double stiffness) {
  const int order = time_order(step);
  const double burst = scales.burst * end;
  // These schemes are most accurate at their largest step, and first order asks too much.
  if (has_own_weights(step.scheme) || (order == 1 && !is_implicit(step))) {
    return std::max(10 * scales.frequency * end * std::max(1.0, scales.space.growth_rate * end),
                    std::min(10 * burst, most_for_bursts));
  }

  const double error = std::clamp(error_in_space(scales), order == 1 ? 2e-4 : 1e-8, 1e-3);
  // A step's phase error is about (frequency dt)^order over this.
  const double constant = std::array{2, 3, 24, 120, 120}[order - 1];
  const double frequency = std::max(scales.frequency, 2 * pi * scales.speed / scales.length);
  const double angle = std::pow(constant * error, 1.0 / order);
  double steps =
      std::max({20.0, frequency * end / angle, std::min(burst / angle, most_for_bursts)});
  if (!is_implicit(step)) return steps;
  // Whatever a mode's rate of decay, its error after n steps is below 0.3 / n^order.
  steps = std::max({steps, 100.0, std::pow(1.2 / error, 1.0 / order),
                    2 * end * scales.speed / scales.space.spacing});
  // Crank-Nicolson damps the stiffest mode by exp(-4 n^2 / (stiffness end)).
  if (theta_of(step) == 0.5) steps = std::max(steps, std::sqrt(2 * stiffness * end));
  return steps;
}

}  // namespace gmls::detail
