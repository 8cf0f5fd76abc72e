#include "simulation/plan.hpp"

#include "analysis/waves.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

TimeOptions checked(TimeOptions time, const SpaceOptions& space) {
  check_step_options(time.step);
  const auto is_size = [](double x) { return x >= 0 && x < infinity; };
  if (!is_size(time.end) || time.end == 0)
    fail<UsageError>("a run cannot end at t = {}\n  give a positive end", time.end);
  if (!is_size(time.viscosity) || !is_size(time.stabilization.value_or(0)) || time.frames < 0 ||
      !is_size(time.largest_dt)) {
    throw UsageError(
        "the viscosity, the stabilization, the largest step or the count of frames is negative\n"
        "  give 0 or more");
  }
  if (time.step.threads == 0) time.step.threads = space.stencil.threads;
  return time;
}

Weighting plain_weighting(const Discretization& problem, const TimeOptions& time) {
  const Scheme scheme = time.step.scheme;
  Advection advection = problem.options.advection;
  if (advection == Advection::automatic && problem.domain.is_unresolved)
    advection = Advection::fitted;
  if (advection == Advection::automatic || scheme == Scheme::lax_wendroff)
    advection = Advection::centred;
  if (scheme == Scheme::upwind || scheme == Scheme::lax_friedrichs ||
      !problem.equation.flux.empty())
    advection = Advection::upwind;
  return {.advection = advection, .viscosity = time.viscosity};
}

}  // namespace

Plan::Plan(const CloudView& cloud, const Equation& equation, const TimeOptions& options,
           const SpaceOptions& space, const LocalPartition& share)
    : time(checked(options, space)),
      problem(cloud, equation, space, &time, share),
      weighting(plain_weighting(problem, time)),
      first(problem.assemble(0, weighting)),
      scales_(pace_of(problem, time)),
      // The equation has a maximum principle, so it has no large transients of its own.
      horizon_{time.end, problem.growth_rate(time.end), time.step.threads, 100} {
  for (const auto* points : {&problem.unknowns, &problem.halo_unknowns}) {
    for (const Index point : *points) {
      const Point x = problem.domain.position(point);
      unknown_coordinates_.insert(unknown_coordinates_.end(), x.begin(),
                                  x.begin() + cloud.dimension());
    }
  }
  if (!equation.flux.empty()) {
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
          : explicit_steps >
                cost_ratio * steps_for_accuracy(problem, scales_, implicit, time.end, 0);
  time.step.scheme = is_stiff ? Scheme::bdf2 : Scheme::rk4;
}

void Plan::choose_step(const StepLimit& limit) {
  const OperatorVerdict& verdict = moments_.front().verdict;
  const double given = time.step.dt;
  double count = time.end / given * (1 - 1e-9);
  if (given == 0 && time.step.scheme == Scheme::adaptive) {
    // Error control cannot see a pulse that falls between its stages.
    const double frames = time.frames > 0 ? time.frames : default_frames;
    count = frames *
            std::max(1.0, std::ceil(steps_for_accuracy(problem, scales_, time.step, time.end, 0) /
                                    frames));
  } else if (given == 0) {
    const bool is_estimate = !verdict.spectrum.complete || problem.coefficients.vary_in_time();
    double dt = (is_estimate ? 0.8 : 0.9) * limit.dt;
    // A scheme that is chosen for being monotone stays so.
    if (weighting.advection != Advection::centred && limit.proved_dt > 0)
      dt = std::min(dt, 0.9 * limit.proved_dt);
    if (limit.dt == 0) dt = 1 / verdict.spectrum.radius;  // for a run that is forced
    if (time.largest_dt > 0) dt = std::min(dt, time.largest_dt);
    count = std::max(time.end / dt, steps_for_accuracy(problem, scales_, time.step, time.end,
                                                       verdict.spectrum.radius));
    if (time.frames > 0) count = time.frames * std::ceil(count / time.frames * (1 - 1e-9));
  }
  count = problem.domain.peers().max(count);  // processors may round differently
  if (!(count < 1e12)) {
    fail<NumericalError>(
        "the run would take {:.1e} steps\n  the step is that much shorter than the run\n"
        "  use an implicit scheme such as bdf2, a longer step, or an earlier end",
        count);
  }
  steps = std::max<std::int64_t>(1, static_cast<std::int64_t>(std::ceil(count)));
  time.step.dt = time.end / static_cast<double>(steps);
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
            : fmt::format(
                  "no stabilization that was tried cures it: use {}, or more even points",
                  scales_.peclet > 2 ? "the scheme upwind" : "degree 2 with the method positive");
  }
}

Evolution Plan::evolution() const {
  Evolution result = evolution_of(problem, weighting, first);
  result.system.growth_rate = horizon_.growth_rate;
  if (law_) {
    result.system.nonlinear = [law = *law_](double now, std::span<const double> u,
                                            std::span<double> rate) mutable {
      law.evaluate(now, u, rate);
    };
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
