#include "simulation/weak_plan.hpp"

#include "analysis/eigenvalues.hpp"
#include "analysis/noise_trial.hpp"
#include "analysis/step_limit.hpp"
#include "simulation/step_choice.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Up to here all eigenvalues take under a second.
constexpr Index largest_complete = 600;
/// The Ritz values of so many products outline a spectrum from inside, to the share that follows.
constexpr int outline_products = 16;
constexpr double outline_share = 0.85;
/// A slower flow into the domain, over the fastest, is the error of a wall's shape.
constexpr double seeping_share = 1e-3;

std::unique_ptr<Galerkin> with_layers(const std::shared_ptr<const Setting>& setting,
                                      const TimeOptions& time) {
  auto galerkin = std::make_unique<Galerkin>(setting, time.stabilization.value_or(1));
  const Scheme scheme = time.step.scheme;
  if (scheme == Scheme::upwind || scheme == Scheme::lax_friedrichs) {
    galerkin->set_layers(std::vector<bool>(galerkin->mesh.point_count(), true));
  } else if (galerkin->is_convective() && setting->options.advection == Advection::automatic) {
    galerkin->set_layers(galerkin->outflow_layers());
  }
  return galerkin;
}

}  // namespace

WeakPlan::WeakPlan(std::shared_ptr<const Setting> given, TimeOptions options)
    : TimeForm(std::move(given), std::move(options)),
      owned_galerkin(with_layers(setting, time)),
      mass(galerkin.mass()),
      first(galerkin.stiffness(0)),
      volumes_(galerkin.volumes()) {
  if (galerkin.is_convective()) stabilization = {time.stabilization.value_or(1), true};
  const bool varies = setting->coefficients.vary_in_time();
  const VectorXd masses =
      product(galerkin.linear_test, product(mass.on_nodes, VectorXd::Ones(galerkin.space.size())));
  VerdictScope horizon{time.end, 0, time.step.threads};
  for (const double now : sample_times(varies, time.end, 3))
    horizon.growth_rate =
        std::max(horizon.growth_rate,
                 growth_rate_of(galerkin, now == 0 ? first : galerkin.stiffness(now), masses));
  std::vector<Index> points;
  points.reserve(galerkin.unknowns.size());
  for (const Index vertex : galerkin.unknowns.chosen)
    points.push_back(galerkin.mesh.points[vertex]);
  // What rules collocation out also keeps the solution from being smooth enough for a high order.
  const int order = std::clamp(galerkin.report().order, 2,
                               setting->options.form == Form::weak ? galerkin.degree + 1 : 3);
  const TimeScales scales =
      time_scales_of(*setting, time, points,
                     [&](Index point) { return galerkin.spacing(galerkin.mesh.vertex_of[point]); },
                     {galerkin.mean_spacing(), order, horizon.growth_rate});
  if (time.step.scheme != Scheme::adaptive && time.step.scheme != Scheme::esdirk4)
    time.step.tolerance = automatic_tolerance(scales);
  choose_scheme();

  const OperatorVerdict verdict{.spectrum = spectrum_at(scales.stiffest_time), .dissipates = true};
  const bool is_proved = keeps_energy(scales.times(varies, time.end, 3), scales.speed);
  StepLimit limit{(verdict.spectrum.complete && !varies ? 1 : outline_share) *
                      spectral_limit(verdict.spectrum.eigenvalues, time.step, horizon.growth_rate),
                  is_a_stable(time.step) && is_proved ? infinity : 0,
                  "an eigenvalue then lies outside the scheme's stability region"};
  if (!is_a_stable(time.step) && verdict.spectrum.radius == 0 && max_norm(first.on_unknowns) > 0)
    limit = {.cause = "the capacity is 0 in a part of the domain"};
  if (is_implicit(time.step) && !controls_error(time.step.scheme) &&
      verdict.spectrum.rightmost.real() > 0 && horizon.growth_rate > 0) {
    const double pole =
        0.5 / (theta_of(time.step).value_or(2.0 / 3) * verdict.spectrum.rightmost.real());
    if (pole < limit.dt)
      limit = {pole, std::min(pole, limit.proved_dt),
               "the implicit step then nears its pole on the equation's growing mode"};
  }
  const double asked = time.step.dt;
  double count =
      asked > 0 ? time.end / asked * (1 - 1e-9)
      : controls_error(time.step.scheme)
          ? intervals_for_control(scales, time)
          : std::max(steps_for_accuracy(scales, time.step, time.end, verdict.spectrum.radius),
                     time.largest_dt > 0 ? time.end / time.largest_dt : 0);
  // A step that was given for collocation must not be refused for a form that was not asked for.
  const bool may_shorten = asked == 0 || (setting->options.form == Form::automatic && !time.force);
  if (may_shorten && limit.dt > 0) count = std::max(count, time.end / (0.9 * limit.dt));
  set_steps(count, asked == 0);
  if (time.step.dt < asked * (1 - 1e-8))
    notes.push_back(fmt::format("dt is shortened to {:.6g}, which divides the run and is stable",
                                time.step.dt));
  report = report_of(verdict, limit, time.step, horizon);
  if (report.evidence == Certainty::proved)
    report.reason = "Galerkin's matrices have the equation's own energy, and the scheme adds none";
  if (report.stable && report.evidence != Certainty::proved)
    report.reason = "the eigenvalues that were found lie in the stability region";
}

void WeakPlan::choose_scheme() {
  Scheme& scheme = time.step.scheme;
  if (scheme == Scheme::adaptive || has_own_weights(scheme))
    notes.push_back(fmt::format(
        "the scheme {} belongs to collocation, so the weak form takes esdirk4", to_string(scheme)));
  if (scheme == Scheme::automatic || scheme == Scheme::adaptive || has_own_weights(scheme))
    scheme = Scheme::esdirk4;
}

bool WeakPlan::keeps_energy(std::span<const double> times, double speed) const {
  return !galerkin.terms.boundary.has_skew() && std::ranges::all_of(times, [&](double now) {
    return speed == 0 || galerkin.terms.boundary.open_inflow(now) <= seeping_share * speed;
  });
}

double WeakPlan::solver_tolerance() const {
  return controls_error(time.step.scheme) ? std::clamp(1e-2 * time.step.tolerance, 1e-12, 1e-6)
                                          : 1e-11;
}

Spectrum WeakPlan::spectrum_at(double now) const {
  constexpr double tolerance = 1e-6;
  const Index size = galerkin.unknowns.size();
  GalerkinSystem system(galerkin, mass, first, size <= largest_complete ? 1e-12 : tolerance, false);
  const auto solved = [&](double shift, const VectorXd& side) {
    VectorXd x;
    system.solve(shift, now, side, x);
    return x;
  };
  Spectrum spectrum{.complete = size <= largest_complete};
  try {
    if (max_norm(system.stiffness(now).on_unknowns) == 0) {
      spectrum.eigenvalues = {0};
    } else if (spectrum.complete) {
      spectrum.eigenvalues =
          dense_eigenvalues(assemble_in_order(size, size, [&](Index k, RowEntries& entries) {
            const VectorXd column = solved(0, system.matrix_times(VectorXd::Unit(size, k), now));
            for (Index j = 0; j < size; ++j) entries.emplace_back(j, column[j]);
          }));
    } else {
      const auto outline = [&](const std::function<VectorXd(const VectorXd&)>& map) {
        return ritz_values([&](const double* x,
                               double* y) { VectorXd::Map(y, size) = map(VectorXd::Map(x, size)); },
                           noise(size), outline_products)
            .all;
      };
      spectrum.eigenvalues =
          outline([&](const VectorXd& x) { return solved(0, system.matrix_times(x, now)); });
      // The slowest modes are the largest of an implicit step. A flow's are too close together for
      // that.
      const double shift = time.end / default_frames;
      if (galerkin.is_symmetric()) {
        const std::vector<Complex> factors =
            outline([&](const VectorXd& x) { return solved(shift, system.mass_times(x)); });
        spectrum.eigenvalues.push_back(
            (1.0 - 1.0 / std::ranges::max(factors, {}, [](Complex z) { return std::abs(z); })) /
            shift);
      }
    }
  } catch (const NumericalError&) {
    return {.eigenvalues = {0}};  // without a capacity, the fastest modes are infinite
  }
  spectrum.rightmost =
      std::ranges::max(spectrum.eigenvalues, {}, [](Complex z) { return z.real(); });
  for (const Complex value : spectrum.eigenvalues)
    spectrum.radius = std::max(spectrum.radius, std::abs(value));
  return spectrum;
}

Diagnostics WeakPlan::diagnose() const {
  constexpr std::int64_t most_steps = 64;
  GalerkinSystem system(galerkin, mass, first, solver_tolerance(), false);
  StepOptions step = time.step;
  step.tolerance = 0.1;
  StageStepper stepper(system, step);
  VectorXd u = noise(galerkin.unknowns.size()).cwiseSign();
  const double start = u.dot(system.mass_times(u));
  Diagnostics result;
  for (std::int64_t count = 1;
       count <= std::min(steps, most_steps) && u.lpNorm<Eigen::Infinity>() < 1e100; ++count) {
    const double now = static_cast<double>(count) * step.dt;
    stepper.advance(u, now - step.dt, now, {});
    if (count / (count & -count) > 3) continue;
    const double discount = std::exp(-report.growth_rate * now);
    result.growth.steps.push_back(count);
    result.growth.two_norm.push_back(discount * std::sqrt(u.dot(system.mass_times(u)) / start));
    result.growth.max_norm.push_back(discount * u.lpNorm<Eigen::Infinity>());
  }
  return result;
}

}  // namespace gmls::detail
