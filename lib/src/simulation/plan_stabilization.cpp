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
  if (time.stabilization) {
    stabilize({*time.stabilization, true});
    judge_moments();
    return;
  }
  constexpr std::array<Stabilization, 8> ladder{{{0, false},
                                                 {1, false},
                                                 {2, false},
                                                 {1, true},
                                                 {3, true},
                                                 {10, true},
                                                 {30, true},
                                                 {100, true}}};
  const auto keeps_energy = [&](double now) {
    return dissipates_energy(matrix_at(now), problem.unknown_volumes(), horizon_.growth_rate);
  };
  // Undamped transport on scattered points has growing modes, some too slow for a trial to find.
  const bool needs_damping = weighting.advection == Advection::centred &&
                             scales_.peclet > 2 + 1e-9 && time.viscosity == 0 &&
                             !std::ranges::all_of(times(), keeps_energy);
  // Beside a boundary, damping by rows often leaves ripples; it is tried only to save time.
  const bool is_bounded = problem.domain.peers().any(!problem.conditions.fixed.empty()) &&
                          product_budget(first.matrix) > 2000;
  const std::size_t start = !needs_damping ? 0 : is_bounded ? 3 : 1;
  // Rungs are ranked by whether they are unstable, and then by how much u grows.
  std::tuple<bool, double, std::size_t> best{true, infinity, start};
  constexpr double largest_overshoot = 1.4;
  for (std::size_t rung = start; rung < ladder.size(); ++rung) {
    if (rung > 0 && !ladder[rung].symmetric && !needs_damping) continue;
    stabilize(ladder[rung]);
    const bool is_stable = judge_moments();
    const double growth =
        is_stable ? overshoot() : moments_.back().verdict.spectrum.rightmost.real();
    if (is_stable && !std::get<bool>(best) && growth > 0.97 * std::get<double>(best) && rung > 4)
      break;
    best = std::min(best, {!is_stable, growth, rung});
    if (!is_stable || growth > largest_overshoot) continue;
    // On a cloud that needed more than the first rung, a short trial is not enough to go by.
    if (rung == start || rung + 1 == ladder.size() || moments_.back().verdict.covers_run) return;
    stabilize(ladder[++rung]);
    if (judge_moments()) return;
  }
  stabilize(ladder[std::get<std::size_t>(best)]);
  judge_moments();
}

}  // namespace gmls::detail
