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
    moments_.push_back({now, matrix, judge_operator(matrix, volumes, horizon_)});
    if (!moments_.back().verdict.stable) return false;
  }
  return true;
}

void Plan::choose_stabilization() {
  if (time.stabilization) {
    stabilize({*time.stabilization, true});
    judge_moments();
    return;
  }
  constexpr std::array<Stabilization, 8> ladder{{{0, false},
                                                 {0.5, false},
                                                 {1, false},
                                                 {1, true},
                                                 {3, true},
                                                 {10, true},
                                                 {30, true},
                                                 {100, true}}};
  const auto keeps_energy = [&](double now) {
    return dissipates_energy(matrix_at(now), problem.unknown_volumes(), horizon_.growth_rate);
  };
  // Undamped transport on scattered points has growing modes, some too slow for a trial to find.
  const bool needs_damping = weighting.advection == Advection::centred && pace_.peclet > 2 + 1e-9 &&
                             time.viscosity == 0 && !std::ranges::all_of(times(), keeps_energy);
  const std::size_t start = needs_damping ? 1 : 0;
  std::pair<double, std::size_t> least_growth{infinity, start};
  for (std::size_t rung = start; rung < ladder.size(); ++rung) {
    stabilize(ladder[rung]);
    if (!judge_moments()) {
      least_growth =
          std::min(least_growth, {moments_.back().verdict.spectrum.rightmost.real(), rung});
      continue;
    }
    // On a cloud that needed more than the first rung, a short trial is not enough to go by.
    if (rung == start || rung + 1 == ladder.size() || moments_.back().verdict.covers_run) return;
    stabilize(ladder[rung + 1]);
    if (judge_moments()) return;
    ++rung;
  }
  stabilize(ladder[least_growth.second]);
  judge_moments();
}

}  // namespace gmls::detail
