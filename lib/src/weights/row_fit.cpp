#include "weights/row_fit.hpp"

#include "weights/constraints.hpp"
#include "weights/ellipticity.hpp"
#include "weights/polyharmonic.hpp"
#include "weights/positive.hpp"

namespace gmls::detail {
namespace {

/// No repair for stability may multiply the error constant by more than this.
constexpr double largest_error_growth = 100;

double center_share(const Patch& patch, std::span<const double> weights, double sign) {
  double center = 0;
  double total = 0;
  for (int j = 0; j < patch.size(); ++j) {
    if (patch.offsets[j] == Point{}) center += weights[j];
    total += std::abs(weights[j]);
  }
  return total > 0 ? -sign * center / total : 1;
}

}  // namespace

void RowFitter::fit(Index row, RowFit& fit, bool on_boundary, const Point& normal) {
  const Patch& patch = fit.patch;
  const std::size_t goals = problem_.goals.size();
  fit.weights.assign(goals * patch.size(), 0);
  fit.figures.assign(goals, {});
  fit.repairs.assign(goals, 0);
  fit.failure = RowFailure::Cause::reproduction;
  fit.failed_goal = 0;
  if (patch.size() < problem_.basis.size()) return;

  kernel_.clear();
  for (const Point& point : patch.scaled) kernel_.push_back(problem_.kernel(norm(point)));
  if (!solver_.factorize(problem_.basis, patch, kernel_)) return;
  scaled_.clear();
  for (const Goal& goal : problem_.goals)
    scaled_.push_back(scale_goal(problem_.basis, goal, row, patch));
  apply_constraint(problem_, patch, kernel_, normal, solver_, scaled_);
  for (std::size_t goal = 0; goal < goals; ++goal)
    fit.figures[goal] = solve(goal, patch, fit.weights_of(goal));
  // A divergence cancels only among weights that come from one fit.
  if (patch.metric && problem_.constraint != Constraint::divergence) favor_near_points(fit);
  replace_by_rbf(row, fit);
  if (problem_.method == Method::automatic) stabilize(row, fit, on_boundary);

  for (std::size_t goal = 0; goal < goals; ++goal) {
    fit.failed_goal = goal;
    if (problem_.method == Method::positive && problem_.goals[goal].elliptic &&
        !make_positive(row, goal, fit)) {
      fit.repairs[goal] |= bit(Repair::not_positive);
      fit.failure = RowFailure::Cause::positivity;
      if (!on_boundary) return;
    }
    fit.failure = failed_check(fit.figures[goal], problem_.goals[goal]);
    if (!fit.failure && patch.metric && !suits_its_metric(goal, fit))
      fit.failure = RowFailure::Cause::weight_bound;
    if (fit.failure) return;
  }
}

double RowFitter::probe_share(Index row, std::size_t goal, RowFit& fit) const {
  const std::optional<std::size_t> probe = problem_.goals[goal].probe;
  if (!probe) return 1;
  return center_share(fit.patch, fit.weights_of(*probe),
                      diffusion_sign(problem_.goals[*probe], row));
}

Figures RowFitter::solve(std::size_t goal, const Patch& patch, std::span<double> weights) {
  solver_.solve(scaled_[goal].wanted, weights);
  for (double& weight : weights) weight *= scaled_[goal].scale;
  return measure(problem_.basis, patch, scaled_[goal], weights);
}

void RowFitter::favor_near_points(RowFit& fit) {
  const Patch& patch = fit.patch;
  const double reach = reach_of(patch.offsets);
  std::vector<double> steep = kernel_;
  for (int j = 0; j < patch.size(); ++j) {
    steep[j] /= 1e-12 + integer_power(norm(patch.offsets[j]) / reach, 2 * problem_.degree() + 2);
  }
  if (!solver_.factorize(problem_.basis, patch, steep)) return;
  std::vector<double> weights(patch.size());
  for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
    const Figures figures = solve(goal, patch, weights);
    if (failed_check(figures, problem_.goals[goal]) ||
        figures.error_constant > 0.5 * fit.figures[goal].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(goal).begin());
    fit.figures[goal] = figures;
  }
}

void RowFitter::replace_by_rbf(Index row, RowFit& fit) {
  const Patch& patch = fit.patch;
  const bool always = problem_.method == Method::rbf_fd;
  std::vector<std::size_t> chosen;
  for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
    if (always || probe_share(row, goal, fit) < least_center_share) {
      chosen.push_back(goal);
    }
  }
  std::vector<double> weights(patch.size());
  for (const std::size_t goal : chosen) {
    if (!polyharmonic_weights(problem_.basis, problem_.goals[goal], patch, scaled_[goal],
                              weights)) {
      if (always) fit.figures[goal].weight_bound = infinity;
      continue;
    }
    const Figures figures = measure(problem_.basis, patch, scaled_[goal], weights);
    // Across layers, RBF-FD can be as wildly wrong as the fit that favor_near_points() replaces.
    if (patch.metric &&
        figures.error_constant > largest_error_growth * fit.figures[goal].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(goal).begin());
    fit.figures[goal] = figures;
    if (!always) fit.repairs[goal] |= bit(Repair::rbf_fd);
  }
}

void RowFitter::stabilize(Index row, RowFit& fit, bool on_boundary) {
  const std::size_t goals = problem_.goals.size();
  const auto is_unsafe = [&](std::size_t goal) {
    const bool replaced = (fit.repairs[goal] & bit(Repair::rbf_fd)) != 0;
    return probe_share(row, goal, fit) <
           (replaced ? safe_center_share(problem_.dimension(), problem_.degree())
                     : weak_center_share(problem_.dimension()));
  };
  // Probes come after the goals that they judge, so they are changed last.
  for (std::size_t goal = 0; goal < goals && problem_.degree() <= 3 && !on_boundary; ++goal) {
    if (!problem_.goals[goal].elliptic || !is_unsafe(goal)) continue;
    RowFit trial = fit;
    if (!make_positive(row, goal, trial) ||
        failed_check(trial.figures[goal], problem_.goals[goal]) ||
        trial.figures[goal].error_constant >
            largest_error_growth * fit.figures[goal].error_constant) {
      continue;
    }
    fit = std::move(trial);
    fit.repairs[goal] = bit(Repair::positive);
  }
  fit.center_share = 1;
  fit.is_safe = true;
  for (std::size_t goal = 0; goal < goals; ++goal) {
    fit.center_share = std::min(fit.center_share, probe_share(row, goal, fit));
    fit.is_safe = fit.is_safe && !is_unsafe(goal);
  }
  if (fit.center_share < weak_center_share(problem_.dimension()) && !on_boundary) damp(row, fit);
}

void RowFitter::damp(Index row, RowFit& fit) {
  const Patch& patch = fit.patch;
  const auto center = std::ranges::find(patch.offsets, Point{}) - patch.offsets.begin();
  if (center == patch.size()) return;
  std::vector<double> damping(patch.size());
  std::vector<double> value(problem_.basis.size());
  value[0] = 1;
  static_cast<void>(solver_.factorize(problem_.basis, patch, kernel_));
  solver_.solve(value, damping);
  damping[center] -= 1;

  std::vector<double> amounts(problem_.goals.size());
  for (std::size_t goal = 0; goal < amounts.size(); ++goal) {
    const double share = probe_share(row, goal, fit);
    if (!problem_.goals[goal].elliptic || share >= weak_center_share(problem_.dimension()))
      continue;
    const std::size_t probe = problem_.goals[goal].probe.value_or(0);
    amounts[goal] = diffusion_sign(problem_.goals[probe], row) * (share - damped_center_share) *
                    fit.figures[probe].weight_bound * scaled_[probe].scale / damping[center];
  }
  std::vector<double> weights(patch.size());
  for (std::size_t goal = 0; goal < amounts.size(); ++goal) {
    if (amounts[goal] == 0) continue;
    for (int j = 0; j < patch.size(); ++j)
      weights[j] = fit.weights_of(goal)[j] + amounts[goal] * damping[j];
    const Figures figures = measure(problem_.basis, patch, scaled_[goal], weights);
    if (failed_check(figures, problem_.goals[goal]) ||
        figures.error_constant > largest_error_growth * fit.figures[goal].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(goal).begin());
    fit.figures[goal] = figures;
    fit.repairs[goal] |= bit(Repair::damped);
  }
}

bool RowFitter::make_positive(Index row, std::size_t goal, RowFit& fit) {
  if (scaled_[goal].scale == 0) return true;
  if (!positive_weights(problem_.basis, fit.patch, kernel_, scaled_[goal],
                        diffusion_sign(problem_.goals[goal], row), fit.weights_of(goal))) {
    return false;
  }
  fit.figures[goal] = measure(problem_.basis, fit.patch, scaled_[goal], fit.weights_of(goal));
  fit.repairs[goal] = 0;
  return true;
}

bool RowFitter::suits_its_metric(std::size_t goal, const RowFit& fit) const {
  const Figures& figures = fit.figures[goal];
  double in_metric = 0;
  for (int i = 0; i < problem_.basis.size(); ++i) {
    in_metric = std::max(
        in_metric, std::abs(scaled_[goal].wanted[i]) / factorial(problem_.basis.exponents(i)));
  }
  const double reach = reach_of(fit.patch.offsets);
  const int order = problem_.goals[goal].order;
  // Skewed layers need mixed derivatives, which take one step at the coarse spacing and the rest
  // at the fine one.
  const double round_scale =
      scaled_[goal].unit() * integer_power(fit.patch.support_radius / reach, std::min(order, 1));
  const double error = figures.error_constant * factorial(problem_.degree() + 1) /
                       integer_power(reach, problem_.degree() + 1);
  const double limit = problem_.goals[goal].weight_bound_limit;
  return figures.weight_bound <= limit * in_metric || error <= limit * round_scale;
}

}  // namespace gmls::detail
