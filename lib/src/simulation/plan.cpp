#include "simulation/plan.hpp"

#include "analysis/waves.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

Weighting plain_weighting(const Discretization& problem, const TimeOptions& time) {
  const Scheme scheme = time.step.scheme;
  Advection advection = problem.options.advection;

  if (advection == Advection::automatic || scheme == Scheme::lax_wendroff)
    advection = Advection::centred;
  if (scheme == Scheme::upwind || scheme == Scheme::lax_friedrichs ||
      !problem.equation.flux.empty())
    advection = Advection::upwind;
  return {.advection = advection, .viscosity = time.viscosity};
}

}  // namespace

Plan::Plan(std::shared_ptr<const Setting> given, TimeOptions options)
    : TimeForm(std::move(given), std::move(options)),
      problem(setting, &time),
      weighting(plain_weighting(problem, time)),
      first(problem.assemble(0, weighting)),
      readings(problem),
      scales_(time_scales_of(
          *setting, time, problem.unknowns, [this](Index point) { return problem.spacing(point); },
          {problem.mean_spacing(), problem.order(), problem.growth_rate(time.end)})),
      // The equation has a maximum principle, so it has no large transients of its own.
      horizon_{time.end, scales_.space.growth_rate, time.step.threads, 100, scales_.peclet <= 2} {
  for (const auto* points : {&problem.unknowns, &problem.halo_unknowns}) {
    for (const Index point : *points) {
      const Point x = problem.domain.position(point);
      unknown_coordinates_.insert(unknown_coordinates_.end(), x.begin(),
                                  x.begin() + problem.domain.axes());
    }
  }
  if (!problem.equation.flux.empty()) {
    plan_conservation_law();
  } else if (time.step.scheme == Scheme::lax_friedrichs) {
    plan_lax_friedrichs();
  } else if (time.step.scheme == Scheme::lax_wendroff) {
    plan_lax_wendroff();
  } else {
    plan_fixed_weights();
  }
  if (problem.coefficients.vary_in_time() &&
      (report.stable || report.evidence != Certainty::proved))
    report.evidence = Certainty::estimated;
  moments_.clear();
  viscosity_.reset();
  if (!problem.coefficients.vary_in_time()) weighting.damping.reset();
  const bool is_run = flaw.empty() || setting->options.form == Form::strong;
  if (setting->options.output.error_estimate && problem.equation.flux.empty() && is_run)
    reference = ReferenceRows::of(problem);
}

SpaceReport Plan::space() const {
  SpaceReport result = problem.report(first);
  if (time.viscosity > 0) result.order = 1;
  return result;
}

std::vector<double> Plan::times() const {
  return scales_.times(problem.coefficients.vary_in_time(), time.end, 3);
}

Operator Plan::matrix_at(double now) const {
  return now == 0 ? first.matrix : problem.assemble(now, weighting).matrix;
}

Index Plan::typical_unknown() const {
  const Domain& domain = problem.domain;
  const Point middle = domain.bounds.center();
  const std::span<const Offset> reached = first.data.row_offsets();
  std::pair<double, Index> best{infinity, 0};
  for (Index k = 0; k < std::ssize(problem.unknowns); k += 1 + domain.size() / 10000) {
    const Index point = problem.unknowns[k];
    if (reached[k] == reached[k + 1] && !domain.on_boundary(point))
      best = std::min(best, {squared_norm(domain.position(point) - middle), k});
  }
  return best.second;
}

std::vector<std::complex<double>> Plan::symbols_of(const Operator& matrix) const {
  const Domain& domain = problem.domain;
  const Index typical = typical_unknown();
  if (!problem.spread) return lattice_symbols(matrix, unknown_points(), domain.periods, typical);
  // The process that has most of the matrix speaks for all.
  const bool has_most = domain.peers().max(matrix.rows()) == matrix.rows();
  const double id = has_most ? static_cast<double>(problem.spread->ids()[0]) : infinity;
  std::vector<std::complex<double>> symbols;
  if (domain.peers().min(id) == id)
    symbols = lattice_symbols(matrix, unknown_points(), domain.periods, typical);
  symbols.resize(domain.peers().count(symbols.size()));
  domain.peers().reduce({reinterpret_cast<double*>(symbols.data()), 2 * symbols.size()},
                        Reduction::sum);
  return symbols;
}

StepLimit Plan::limit_of(const StepOptions& step) {
  StepLimit least;
  for (std::size_t k = 0; k < moments_.size(); ++k) {
    const Moment& moment = moments_[k];
    const StepLimit limit =
        step_limit(moment.matrix, moment.verdict, step, horizon_, symbols_of(moment.matrix));
    const double proved = k == 0 ? limit.proved_dt : std::min(limit.proved_dt, least.proved_dt);
    if (k == 0 || limit.dt < least.dt || !moment.verdict.stable) {
      least = limit;
      std::swap(moments_[0], moments_[k]);
    }
    least.proved_dt = proved;
  }
  return least;
}

void Plan::choose_scheme() {
  if (time.step.scheme != Scheme::automatic) return;
  double stiffness = 0;
  for (const Moment& moment : moments_)
    stiffness = std::max(stiffness, moment.verdict.spectrum.radius);
  StepOptions implicit = time.step;
  implicit.scheme = Scheme::bdf2;
  const double explicit_steps = time.end * stiffness / 2.5;
  // An implicit step costs about as much as this many of RK4's.
  constexpr double cost_ratio = 10;
  const bool is_stiff =
      time.step.dt > 0
          ? time.end / time.step.dt < explicit_steps &&
                (problem.coefficients.has_diffusion() || !problem.coefficients.has_velocity())
          : explicit_steps > cost_ratio * steps_for_accuracy(scales_, implicit, time.end, 0);
  time.step.scheme = !is_stiff ? Scheme::rk4 : time.step.dt > 0 ? Scheme::bdf2 : Scheme::esdirk4;
  if (time.step.scheme == Scheme::esdirk4) time.step.tolerance = automatic_tolerance(scales_);
}

void Plan::choose_step(const StepLimit& limit) {
  const OperatorVerdict& verdict = moments_.front().verdict;
  const double given = time.step.dt;
  double count = time.end / given * (1 - 1e-9);
  if (given == 0 && controls_error(time.step.scheme)) {
    count = intervals_for_control(scales_, time);
  } else if (given == 0) {
    const bool is_estimate = !verdict.spectrum.complete || problem.coefficients.vary_in_time();
    double dt = (is_estimate ? 0.8 : 0.9) * limit.dt;
    // A scheme that is chosen for being monotone stays so.
    if (weighting.advection != Advection::centred && limit.proved_dt > 0)
      dt = std::min(dt, 0.9 * limit.proved_dt);
    if (limit.dt == 0) dt = 1 / verdict.spectrum.radius;  // for a run that is forced
    if (time.largest_dt > 0) dt = std::min(dt, time.largest_dt);
    count = std::max(time.end / dt,
                     steps_for_accuracy(scales_, time.step, time.end, verdict.spectrum.radius));
  }
  set_steps(count, given == 0);
  // A step past the limit is refused, even if the run is too short to take it in full.
  if (given > limit.dt * (1 + 1e-9) && time.step.dt <= limit.dt * (1 + 1e-9)) {
    StepOptions asked = time.step;
    asked.dt = given;
    report = report_of(verdict, limit, asked, horizon_);
    return;
  }
  if (given > 0 && time.step.dt < given * (1 - 1e-8))
    notes.push_back(fmt::format("dt is shortened to {:.6g}, which divides the run", time.step.dt));
  report = report_of(verdict, limit, time.step, horizon_);
  if (theta_of(time.step) == 0.5 && problem.coefficients.has_diffusion() &&
      4.0 * static_cast<double>(steps) < 3 * time.step.dt * verdict.spectrum.radius)
    notes.emplace_back(
        "at this step Crank-Nicolson hardly damps rough data, which ring; bdf2 does not");
}

void Plan::plan_fixed_weights() {
  // Stabilization that keeps the order is too weak, on long waves, for Euler's growth.
  const std::optional<double> theta = theta_of(time.step);
  const bool has_long_wave_limit =
      theta < 0.5 && theta && weighting.advection == Advection::centred;
  choose_stabilization();
  choose_scheme();
  StepLimit limit = limit_of(stepping());
  if (has_long_wave_limit && moments_.front().verdict.stable) {
    const double dt = std::max(limit.proved_dt, scales_.long_wave_dt / (1 - 2 * theta.value_or(0)));
    if (dt <= limit.dt)
      limit = {dt, limit.proved_dt,
               "with centred weights it amplifies long waves more than diffusion damps them"};
  }
  choose_step(limit);
  if (has_long_wave_limit && scales_.long_wave_dt == 0 && !report.stable) {
    report.evidence = Certainty::proved;
    report.reason = fmt::format(
        "{} with centred weights is unstable for pure transport at every step size: it multiplies "
        "long waves by more than 1",
        to_string(time.step.scheme));
    report.remedy = "use the scheme rk4, upwind, lax-wendroff or crank-nicolson";
  } else if (!moments_.front().verdict.stable) {
    report.remedy =
        time.stabilization
            ? "use stabilization = \"auto\""
            : "leave out `form`, so that the weak form can take over, or use stabilization = 10";
  }
}

Evolution Plan::evolution(double viscosity_factor) const {
  Evolution result = evolution_of(problem, weighting, first);
  result.system.growth_rate = horizon_.growth_rate;
  if (law_) {
    ConservationLaw law = *law_;
    law.viscosity_factor = viscosity_factor;
    result.system.nonlinear = [law](double now, std::span<const double> u,
                                    std::span<double> rate) mutable { law.evaluate(now, u, rate); };
  }
  return result;
}

StepOptions Plan::stepping() const {
  StepOptions step = time.step;
  if (has_own_weights(step.scheme)) step.scheme = Scheme::euler;
  return step;
}

Operator Plan::frozen_matrix() const {
  return law_ ? spread_over(problem.spread, first.matrix + law_->linearized()) : first.matrix;
}

}  // namespace gmls::detail
