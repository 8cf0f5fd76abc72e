#include "rows/row_fit.hpp"

#include "fit/constraints.hpp"
#include "fit/polyharmonic.hpp"
#include "fit/positive.hpp"
#include "rows/ellipticity.hpp"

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
  const std::size_t functionals = problem_.functionals.size();
  fit.weights.assign(functionals * patch.size(), 0);
  fit.metrics.assign(functionals, {});
  fit.repairs.assign(functionals, 0);
  fit.failure = RowFailure::Cause::reproduction;
  fit.failed_functional = 0;
  if (patch.size() < problem_.basis.size()) return;

  kernel_.clear();
  for (const Point& point : patch.scaled) kernel_.push_back(problem_.kernel(norm(point)));
  if (!solver_.factorize(problem_.basis, patch, kernel_)) return;
  scaled_.clear();
  for (const TargetFunctional& functional : problem_.functionals)
    scaled_.push_back(scale_functional(problem_.basis, functional, row, patch));
  apply_constraint(problem_, patch, kernel_, normal, solver_, scaled_);
  for (std::size_t functional = 0; functional < functionals; ++functional)
    fit.metrics[functional] = solve(functional, patch, fit.weights_of(functional));
  // A divergence cancels only among weights that come from one fit.
  if (patch.metric && problem_.constraint != Constraint::divergence) favor_near_points(fit);
  replace_by_rbf(row, fit);
  if (problem_.method == Method::automatic) stabilize(row, fit, on_boundary);

  for (std::size_t functional = 0; functional < functionals; ++functional) {
    fit.failed_functional = functional;
    if (problem_.method == Method::positive && problem_.functionals[functional].elliptic &&
        !make_positive(row, functional, fit)) {
      fit.repairs[functional] |= bit(Repair::not_positive);
      fit.failure = RowFailure::Cause::positivity;
      if (!on_boundary) return;
    }
    fit.failure = failed_check(fit.metrics[functional], problem_.functionals[functional]);
    if (!fit.failure && patch.metric && !suits_its_metric(functional, fit))
      fit.failure = RowFailure::Cause::weight_bound;
    if (fit.failure) return;
  }
}

double RowFitter::probe_share(Index row, std::size_t functional, RowFit& fit) const {
  const std::optional<std::size_t> probe = problem_.functionals[functional].probe;
  if (!probe) return 1;
  return center_share(fit.patch, fit.weights_of(*probe),
                      diffusion_sign(problem_.functionals[*probe], row));
}

RowMetrics RowFitter::solve(std::size_t functional, const Patch& patch, std::span<double> weights) {
  solver_.solve(scaled_[functional].wanted, weights);
  for (double& weight : weights) weight *= scaled_[functional].scale;
  return measure(problem_.basis, patch, scaled_[functional], weights);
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
  for (std::size_t functional = 0; functional < problem_.functionals.size(); ++functional) {
    const RowMetrics metrics = solve(functional, patch, weights);
    if (failed_check(metrics, problem_.functionals[functional]) ||
        metrics.error_constant > 0.5 * fit.metrics[functional].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(functional).begin());
    fit.metrics[functional] = metrics;
  }
}

void RowFitter::replace_by_rbf(Index row, RowFit& fit) {
  const Patch& patch = fit.patch;
  const bool always = problem_.method == Method::rbf_fd;
  std::vector<std::size_t> chosen;
  for (std::size_t functional = 0; functional < problem_.functionals.size(); ++functional) {
    if (always || probe_share(row, functional, fit) < least_center_share) {
      chosen.push_back(functional);
    }
  }
  std::vector<double> weights(patch.size());
  for (const std::size_t functional : chosen) {
    if (!polyharmonic_weights(problem_.basis, problem_.functionals[functional], patch,
                              scaled_[functional], weights)) {
      if (always) fit.metrics[functional].weight_bound = infinity;
      continue;
    }
    const RowMetrics metrics = measure(problem_.basis, patch, scaled_[functional], weights);
    // Across layers, RBF-FD can be as wildly wrong as the fit that favor_near_points() replaces.
    if (patch.metric &&
        metrics.error_constant > largest_error_growth * fit.metrics[functional].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(functional).begin());
    fit.metrics[functional] = metrics;
    if (!always) fit.repairs[functional] |= bit(Repair::rbf_fd);
  }
}

void RowFitter::stabilize(Index row, RowFit& fit, bool on_boundary) {
  const std::size_t functionals = problem_.functionals.size();
  const auto is_unsafe = [&](std::size_t functional) {
    const bool replaced = (fit.repairs[functional] & bit(Repair::rbf_fd)) != 0;
    return probe_share(row, functional, fit) <
           (replaced ? safe_center_share(problem_.dimension(), problem_.degree())
                     : weak_center_share(problem_.dimension()));
  };
  // Probes come after the functionals that they judge, so they are changed last.
  for (std::size_t functional = 0;
       functional < functionals && problem_.degree() <= 3 && !on_boundary; ++functional) {
    if (!problem_.functionals[functional].elliptic || !is_unsafe(functional)) continue;
    RowFit trial = fit;
    if (!make_positive(row, functional, trial) ||
        failed_check(trial.metrics[functional], problem_.functionals[functional]) ||
        trial.metrics[functional].error_constant >
            largest_error_growth * fit.metrics[functional].error_constant) {
      continue;
    }
    fit = std::move(trial);
    fit.repairs[functional] = bit(Repair::positive);
  }
  fit.center_share = 1;
  fit.is_safe = true;
  for (std::size_t functional = 0; functional < functionals; ++functional) {
    fit.center_share = std::min(fit.center_share, probe_share(row, functional, fit));
    fit.is_safe = fit.is_safe && !is_unsafe(functional);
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

  std::vector<double> amounts(problem_.functionals.size());
  for (std::size_t functional = 0; functional < amounts.size(); ++functional) {
    const double share = probe_share(row, functional, fit);
    if (!problem_.functionals[functional].elliptic ||
        share >= weak_center_share(problem_.dimension()))
      continue;
    const std::size_t probe = problem_.functionals[functional].probe.value_or(0);
    amounts[functional] = diffusion_sign(problem_.functionals[probe], row) *
                          (share - damped_center_share) * fit.metrics[probe].weight_bound *
                          scaled_[probe].scale / damping[center];
  }
  std::vector<double> weights(patch.size());
  for (std::size_t functional = 0; functional < amounts.size(); ++functional) {
    if (amounts[functional] == 0) continue;
    for (int j = 0; j < patch.size(); ++j)
      weights[j] = fit.weights_of(functional)[j] + amounts[functional] * damping[j];
    const RowMetrics metrics = measure(problem_.basis, patch, scaled_[functional], weights);
    if (failed_check(metrics, problem_.functionals[functional]) ||
        metrics.error_constant > largest_error_growth * fit.metrics[functional].error_constant)
      continue;
    std::ranges::copy(weights, fit.weights_of(functional).begin());
    fit.metrics[functional] = metrics;
    fit.repairs[functional] |= bit(Repair::damped);
  }
}

bool RowFitter::make_positive(Index row, std::size_t functional, RowFit& fit) {
  if (scaled_[functional].scale == 0) return true;
  if (!positive_weights(problem_.basis, fit.patch, kernel_, scaled_[functional],
                        diffusion_sign(problem_.functionals[functional], row),
                        fit.weights_of(functional))) {
    return false;
  }
  fit.metrics[functional] =
      measure(problem_.basis, fit.patch, scaled_[functional], fit.weights_of(functional));
  fit.repairs[functional] = 0;
  return true;
}

bool RowFitter::suits_its_metric(std::size_t functional, const RowFit& fit) const {
  const RowMetrics& metrics = fit.metrics[functional];
  double in_metric = 0;
  for (int i = 0; i < problem_.basis.size(); ++i) {
    in_metric = std::max(in_metric, std::abs(scaled_[functional].wanted[i]) /
                                        factorial(problem_.basis.exponents(i)));
  }
  const double reach = reach_of(fit.patch.offsets);
  const int order = problem_.functionals[functional].order;
  // Skewed layers need mixed derivatives, which take one step at the coarse spacing and the rest
  // at the fine one.
  const double round_scale = scaled_[functional].unit() *
                             integer_power(fit.patch.support_radius / reach, std::min(order, 1));
  const double error = metrics.error_constant * factorial(problem_.degree() + 1) /
                       integer_power(reach, problem_.degree() + 1);
  const double limit = problem_.functionals[functional].weight_bound_limit;
  return metrics.weight_bound <= limit * in_metric || error <= limit * round_scale;
}

}  // namespace gmls::detail
