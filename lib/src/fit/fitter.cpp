#include "fit/fitter.hpp"

#include "fit/constraints.hpp"
#include "fit/polyharmonic.hpp"

namespace gmls::detail {
namespace {

/// Refinement leaves more than this only where the points do not determine the fit.
constexpr double singular_residual = 1e-6;

/// Rounding does not make a weight bound this many times its limit.
constexpr double hopeless_excess = 2;

bool suits_simd(const Problem& problem) {
  if (problem.degree() > max_simd_degree || problem.cell_nodes != nullptr) return false;
  return problem.method != Method::rbf_fd ||
         (problem.degree() > 0 &&
          std::ranges::max(problem.functionals, {}, &TargetFunctional::order).order <= 2);
}

Point offset_in(const Batch& batch, const double* neighbors, int j, int lane) {
  const double* first = neighbors + std::ptrdiff_t{j} * batch.neighbor_stride() + lane;
  Point offset{};
  for (std::ptrdiff_t a = 0; a < batch.problem.dimension(); ++a) offset[a] = first[a * batch.lanes];
  return offset;
}

}  // namespace

Fitter::Fitter(Batch& batch, Describe describe)
    : batch_(batch),
      problem_(batch.problem),
      describe_(std::move(describe)),
      uses_simd_(suits_simd(problem_)) {}

LaneMask Fitter::inaccurate(std::size_t functional, LaneMask lanes, double limit) const {
  const LaneValues& residual = batch_.results[functional].residual;
  return lanes_where(lanes, [&](int lane) { return !(residual[lane] <= limit); });
}

LaneMask Fitter::fit(const BatchRow* rows, LaneMask lanes, LaneMask constrained, LaneMask hasty) {
  rows_ = rows;
  pose_fits(batch_);
  // The SIMD kernels know of no map in a radial function or a divergence.
  const bool maps =
      problem_.method != Method::rbf_fd && problem_.constraint != Constraint::divergence;
  dense_lanes_ = uses_simd_ ? lanes & (constrained | (maps ? 0 : batch_.stretched)) : lanes;
  if (dense_lanes_ != lanes) {
    problem_.method == Method::rbf_fd ? fit_rbf(batch_) : fit_least_norm(batch_);
    LaneMask poor = lanes_where(
        lanes, [&](int lane) { return !(batch_.pivot_loss[lane] <= simd_pivot_loss_limit); });
    for (const std::size_t functional : batch_.fitted) {
      poor |= inaccurate(functional, lanes, singular_residual);
      // Weights that are far too large are not worth LAPACK's digits.
      poor |= lanes_where(inaccurate(functional, lanes & hasty), [&](int lane) {
        return batch_.results[functional].weight_bound[lane] >
               hopeless_excess * problem_.functionals[functional].weight_bound_limit;
      });
    }
    poor &= ~dense_lanes_;
    lanes &= ~(poor & hasty);
    dense_lanes_ |= poor & lanes;
    // Only there are points left out that nearly coincide.
    for (std::size_t k = 0; k < batch_.results.size() && problem_.method == Method::rbf_fd; ++k) {
      dense_lanes_ |= lanes_where(lanes, [&](int lane) {
        return batch_.results[k].weight_bound[lane] > problem_.functionals[k].weight_bound_limit;
      });
    }
    if (problem_.lapack_only) dense_lanes_ = lanes;
    for (const std::size_t functional : batch_.fitted)
      dense_lanes_ |= inaccurate(functional, lanes);
  }
  for_each_lane(dense_lanes_, [&](int lane) {
    if (!fit_densely(lane)) lanes &= ~(1U << lane);
  });
  return lanes;
}

void Fitter::correct(std::size_t functional, LaneMask lanes) {
  LaneMask dense = lanes & dense_lanes_;
  if (dense != lanes) {
    correct_weights(batch_, functional, lanes & ~dense);
    for_each_lane(inaccurate(functional, lanes & ~dense), [&](int lane) {
      if (factorize_densely(lane)) dense |= 1U << lane;
    });
    dense_lanes_ |= dense;
  }
  // The SIMD kernel has measured every lane, but knows nothing of their constraints.
  const bool remeasures = problem_.constraint != Constraint::none;
  for_each_lane(remeasures ? dense_lanes_ : dense, [&](int lane) {
    const DenseLane& fit = dense_[lane];
    if (fit.scaled.empty()) return;
    weights_.resize(fit.patch.size());
    for (std::ptrdiff_t j = 0; j < fit.patch.size(); ++j) {
      weights_[j] =
          fit.scaled[functional].unit() * batch_.weights_of(functional)[j * batch_.lanes + lane];
    }
    correct_densely(lane, functional);
    store_densely(lane, functional);
  });
}

std::vector<Point> Fitter::offsets(int lane) const {
  std::vector<Point> result(static_cast<std::size_t>(batch_.counts[lane]));
  for (int j = 0; j < std::ssize(result); ++j)
    result[j] = batch_.shape.radius[lane] * offset_in(batch_, batch_.unmapped(), j, lane);
  return result;
}

bool Fitter::factorize_densely(int lane) {
  DenseLane& fit = dense_[lane];
  Patch& patch = fit.patch;
  fit.scaled.clear();
  if (rows_[lane].count < problem_.basis.size()) return false;
  patch.offsets = offsets(lane);
  patch.scaled.clear();
  fit.kernel.clear();
  for (int j = 0; j < patch.size(); ++j) {
    patch.scaled.push_back(offset_in(batch_, batch_.neighbors.data(), j, lane));
    fit.kernel.push_back(
        batch_.column(Batch::kernel_weight, lane)[std::ptrdiff_t{j} * batch_.neighbor_stride()]);
  }
  patch.support_radius = batch_.support_radius[lane];
  patch.metric.reset();
  if (has_lane(batch_.stretched, lane)) {
    std::array<Point, 3>& metric = patch.metric.emplace();
    for (int a = 0; a < problem_.dimension(); ++a) {
      for (int i = 0; i < problem_.dimension(); ++i)
        metric[a][i] = batch_.frame.map[a][i][lane] / batch_.shape.radius[lane];
    }
  }
  patch.nodes.clear();
  const Point normal = describe_(lane, patch);
  if (!fit.solver.factorize(problem_.basis, patch, fit.kernel)) return false;
  for (const TargetFunctional& functional : problem_.functionals)
    fit.scaled.push_back(scale_functional(problem_.basis, functional, rows_[lane].row, patch));
  apply_constraint(problem_, patch, fit.kernel, normal, fit.solver, fit.scaled);
  fit.value.clear();
  return true;
}

bool Fitter::fit_densely(int lane) {
  if (!factorize_densely(lane)) return false;
  const DenseLane& fit = dense_[lane];
  for (const std::size_t functional : batch_.fitted) {
    weights_.assign(fit.patch.size(), 0);
    correct_densely(lane, functional);
    const bool is_found = problem_.method != Method::rbf_fd || take_polyharmonic(lane, functional);
    store_densely(lane, functional);
    if (!is_found) batch_.results[functional].weight_bound[lane] = infinity;
  }
  return true;
}

bool Fitter::take_polyharmonic(int lane, std::size_t functional) {
  // Across layers, RBF-FD can be wildly wrong, and then the least-norm weights stay.
  constexpr double largest_error_growth = 100;
  const DenseLane& fit = dense_[lane];
  const auto error_of = [&](std::span<const double> weights) {
    return measure(problem_.basis, fit.patch, fit.scaled[functional], weights).error_constant;
  };
  const bool is_found = polyharmonic_weights(problem_.basis, problem_.functionals[functional],
                                             fit.patch, fit.scaled[functional], change_);
  if (is_found &&
      (!fit.patch.metric || error_of(change_) <= largest_error_growth * error_of(weights_)))
    weights_.swap(change_);
  return is_found || fit.patch.metric.has_value();
}

void Fitter::correct_densely(int lane, std::size_t functional) {
  DenseLane& fit = dense_[lane];
  const ScaledFunctional& scaled = fit.scaled[functional];
  const auto own = static_cast<int>(batch_.shape.own_place[lane]);
  const bool is_pinned = problem_.functionals[functional].is_pinned() && own >= 0;
  change_.resize(weights_.size());
  if (is_pinned && fit.value.empty()) {
    std::vector<double> constant(problem_.basis.size());
    constant[0] = 1;
    fit.value.resize(weights_.size());
    fit.solver.solve(constant, fit.value);
  }
  // A second pass removes the rounding of the first, where a graded kernel has magnified it.
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> lack = absolute_sum(weights_) > 0
                                   ? defect(problem_.basis, fit.patch, scaled, weights_)
                                   : scaled.wanted;
    if (is_pinned) weights_[own] += std::exchange(lack[0], 0) * scaled.unit();
    // With the own weight, as the SIMD kernel has it.
    const double size = absolute_sum(weights_) / scaled.unit();
    if (std::ranges::all_of(lack,
                            [&](double x) { return std::abs(x) <= simd_residual_limit * size; }))
      return;
    fit.solver.solve(lack, change_);
    // The value's weights meet the condition on constants alone, which the own weight then does.
    const double shift = is_pinned ? change_[own] / fit.value[own] : 0;
    for (std::size_t j = 0; j < weights_.size(); ++j)
      weights_[j] += scaled.unit() * (change_[j] - (is_pinned ? shift * fit.value[j] : 0));
    if (is_pinned) weights_[own] += scaled.unit() * shift;
  }
}

void Fitter::store_densely(int lane, std::size_t functional) {
  const DenseLane& fit = dense_[lane];
  const ScaledFunctional& scaled = fit.scaled[functional];
  const RowMetrics metrics = measure(problem_.basis, fit.patch, scaled, weights_);
  Batch::Result& result = batch_.results[functional];
  result.residual[lane] = metrics.residual;
  result.weight_bound[lane] = metrics.weight_bound;
  result.error_constant[lane] = metrics.error_constant;
  result.scale[lane] = scaled.scale;
  result.own_weight[lane] = result.lowest_weight[lane] = 0;
  const double sign = result.trace[lane] < 0 ? -1 : 1;
  const auto own = static_cast<int>(batch_.shape.own_place[lane]);
  for (std::ptrdiff_t j = 0; j < batch_.width; ++j) {
    const double weight = j < fit.patch.size() ? weights_[j] / scaled.unit() : 0;
    batch_.weights_of(functional)[j * batch_.lanes + lane] = weight;
    if (j == own) result.own_weight[lane] = sign * weight;
    if (j != own) result.lowest_weight[lane] = std::min(result.lowest_weight[lane], sign * weight);
  }
}

}  // namespace gmls::detail
