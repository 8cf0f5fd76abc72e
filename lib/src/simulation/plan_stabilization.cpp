#include <fmt/format.h>

#include "analysis/noise_trial.hpp"
#include "simulation/plan.hpp"

namespace gmls::detail {

void Plan::stabilize(Stabilization amount) {
  if (amount.strength == 0 && stabilization.strength == 0) return;
  if (!viscosity_) {
    viscosity_.emplace(problem.domain, problem.coefficients, problem.stencils,
                       problem.options.stencil, time.end);
  }
  if (amount.strength == 0) {
    weighting.damping.reset();
  } else if (!weighting.damping || amount.symmetric != stabilization.symmetric) {
    weighting.damping = amount.symmetric ? viscosity_->symmetric() : viscosity_->by_rows();
  }
  weighting.damping_strength = amount.strength;
  stabilization = amount;
  first = problem.assemble(coefficient_lead(weighting), weighting);
}

bool Plan::judge_moments() {
  moments_.clear();
  const std::vector<double> volumes = problem.unknown_volumes();
  for (const double now : times()) {
    const Operator matrix = matrix_at(now);
    moments_.push_back({matrix, judge_operator(matrix, volumes, horizon_)});
    if (!moments_.back().verdict.stable) return false;
  }
  return true;
}

double Plan::overshoot() const {
  const Moment& moment = moments_.front();
  const double budget = product_budget(moment.matrix);
  if (problem.domain.peers().all(problem.conditions.fixed.empty()) || scales_.peclet <= 2 ||
      budget < 1000 || moment.verdict.evidence == Certainty::proved)
    return 1;
  const double dt = moment.verdict.trial_dt;
  return noise_trial(moment.matrix, {.scheme = Scheme::rk4, .dt = dt, .threads = horizon_.threads},
                     horizon_.growth_rate, std::min(time.end / dt, budget / 4), 1.0)
      .peak;
}

void Plan::choose_stabilization() {
  const auto keeps_energy = [&](double now) {
    return dissipates_energy(matrix_at(now), problem.unknown_volumes(), horizon_.growth_rate);
  };
  // Undamped transport on scattered points has growing modes, some too slow for a trial to find.
  const bool is_convective = weighting.advection == Advection::centred && scales_.peclet > 2 + 1e-9;
  if (time.stabilization) {
    stabilize({*time.stabilization, true});
  } else if (is_convective && time.viscosity == 0 && !std::ranges::all_of(times(), keeps_energy)) {
    // Beside a boundary, damping by rows often leaves ripples; it is taken only to save time.
    stabilize({1, problem.domain.peers().any(!problem.conditions.fixed.empty()) &&
                      product_budget(first.matrix) > 2000});
  }
  const bool is_stable = judge_moments();
  // A user who sets the stabilization of a flow wants the verdict on that.
  if (time.stabilization && problem.coefficients.has_velocity()) return;
  constexpr double largest_overshoot = 1.4;
  if (!is_stable) {
    flaw = "with collocation, " + moments_.back().verdict.reason;
  } else if (const double peak = overshoot(); peak > largest_overshoot) {
    flaw = fmt::format("with collocation, a front from the inflow overshoots by {:.0f}%",
                       100 * (peak - 1));
  }
}

}  // namespace gmls::detail
