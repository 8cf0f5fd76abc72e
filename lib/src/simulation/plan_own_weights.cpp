// The schemes whose weights depend on the step, or on the solution.

#include "analysis/noise_trial.hpp"
#include "simulation/plan.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

void Plan::plan_lax_friedrichs() {
  if (problem.stencils.diffusion) {
    plan_fixed_weights();
    report = report_of(moments_.front().verdict,
                       {.cause = "it flips the roughest mode's sign, and diffusion adds to that"},
                       time.step, horizon_);
    report.remedy = "use the scheme upwind, or rk4";
  } else {
    // A step is a mean of the neighbours for as long as the upwind step is.
    double fastest = 0;
    for (const double now : scales_.times(problem.coefficients.vary_in_time(), time.end, 15)) {
      const Operator upwind = matrix_at(now);
      for (Index i = 0; i < upwind.rows(); ++i)
        fastest = std::max(fastest, -row_of(upwind, i).at(i));
    }
    fastest = problem.domain.peers().max(fastest);
    moments_ = {{first.matrix, judge_operator(first.matrix, {}, horizon_)}};
    choose_step({1 / fastest, 1 / fastest, "its Courant number then exceeds 1"});
  }
  weighting.scheme = Scheme::lax_friedrichs;
  weighting.dt = time.step.dt;
  first = problem.assemble(0, weighting);
  report.spectrum = judge_operator(first.matrix, {}, horizon_).spectrum;
}

void Plan::plan_lax_wendroff() {
  // Its second derivative damps rough modes only at steps near its limit.
  choose_stabilization();
  const double stiffness = moments_.front().verdict.spectrum.radius;
  const double transient = std::min(moments_.front().verdict.transient, 2.0);
  weighting.scheme = Scheme::lax_wendroff;
  const auto is_stable = [&](double dt) {
    weighting.dt = dt;
    const StepOptions step{.scheme = Scheme::euler, .dt = dt, .threads = time.step.threads};
    return std::ranges::none_of(times(), [&](double now) {
      const Operator matrix = problem.assemble(now, weighting).matrix;
      return spectral_limit(symbols_of(matrix), step, horizon_.growth_rate) < dt * (1 - 1e-9) ||
             amplifies_noise(matrix, step, horizon_, transient);
    });
  };
  double limit = stiffness > 0 ? 4 / stiffness : infinity;
  if (stiffness > 0) {
    int halvings = 0;
    while (halvings < 8 && !is_stable(limit)) limit = std::ldexp(4 / stiffness, -++halvings);
    const double base = limit = halvings < 8 ? limit : 0;
    for (int bit = 1; bit <= (product_budget(first.matrix) > 2000 ? 9 : 2) && base > 0; ++bit) {
      if (is_stable(limit + std::ldexp(base, -bit))) limit += std::ldexp(base, -bit);
    }
    if (time.step.dt > limit && time.step.dt < 1.3 * limit && is_stable(time.step.dt))
      limit = time.step.dt;
  }
  const bool was_stable = std::exchange(moments_.front().verdict.stable, true);
  choose_step({limit, 0, "a step then amplifies waves or noise"});
  if (report.stable && !was_stable && !is_stable(time.step.dt)) {
    report.stable = false;
    report.reason =
        "lax-wendroff damps too little at this step: " + moments_.front().verdict.reason;
    report.remedy = "use stabilization = \"auto\", or a step nearer to the limit";
  }
  weighting.dt = time.step.dt;
  first = problem.assemble(coefficient_lead(weighting), weighting);
  report.spectrum = judge_operator(first.matrix, {}, horizon_).spectrum;
}

void Plan::plan_conservation_law() {
  Scheme& scheme = time.step.scheme;
  if (scheme == Scheme::automatic) scheme = Scheme::ssprk3;
  if (scheme != Scheme::ssprk3 && scheme != Scheme::euler && scheme != Scheme::lax_friedrichs) {
    fail<InputError>(
        "the scheme {} cannot take a flux\n  it would not keep the solution monotone\n"
        "  use ssprk3, euler or lax-friedrichs",
        to_string(scheme));
  }
  ConservationLaw& law = law_.emplace(problem, time.end);
  double limit = infinity;
  bool is_monotone = true;
  for (const double now : scales_.times(problem.coefficients.vary_in_time(), time.end, 15)) {
    const Operator linear = matrix_at(now);
    limit = std::min(limit, law.monotone_dt(linear));
    is_monotone = is_monotone && is_cooperative(linear);
  }
  OperatorVerdict verdict{.spectrum = judge_operator(frozen_matrix(), {}, horizon_).spectrum};
  moments_ = {{first.matrix, std::move(verdict)}};
  choose_step({limit, is_monotone ? limit : 0, "it is then not monotone"});
  if (scheme == Scheme::lax_friedrichs && !problem.coefficients.vary_in_time())
    law.use_grid_speed(time.step.dt, first.matrix);
  if (report.evidence == Certainty::proved) {
    report.reason = "the scheme is monotone, so it makes no new extrema and adds no variation";
  } else if (report.stable) {
    report.evidence = Certainty::estimated;
  } else {
    report.remedy.erase(report.remedy.find(','));
  }
}

}  // namespace gmls::detail
