// Elliptic rows that miss their stability test: non-negative weights, and damping.

#include "rows/ellipticity.hpp"
#include "rows/rule.hpp"
#include "rows/thresholds.hpp"

namespace gmls::detail {

LaneMask RowRule::missing_test(std::size_t functional, LaneMask lanes, double share) const {
  const Batch::Result& result = batch_.results[functional];
  if (tests_signs())
    return lanes_where(lanes, [&](int lane) { return result.lowest_weight[lane] < 0; });
  return lanes_where(lanes, [&](int lane) {
    const double least =
        has_lane(batch_.stretched, lane) ? std::max(share, least_crowded_share) : share;
    return center_share(result.own_weight[lane], result.weight_bound[lane]) < least;
  });
}

void RowRule::fit_signed(std::size_t functional, LaneMask lanes) {
  Stability& stability = stability_[functional];
  lanes = lanes_where(lanes & stability.misses,
                      [&](int lane) { return batch_.shape.own_place[lane] >= 0; });
  if (lanes == 0) return;

  lanes = tests_signs() ? fit_nonnegative(batch_, functional, lanes, problem_.degree(), 0)
                        : fit_nonnegative(batch_, functional, lanes, 2, prior_taper);

  if (lanes == 0) return;
  fitter_.correct(functional, lanes);
  stability.is_signed |= lanes;
  stability.misses =
      (stability.misses & ~lanes) | missing_test(functional, lanes, least_corrected_share);
}

void RowRule::follow_probe(std::size_t functional, LaneMask lanes) {
  const std::size_t probe = problem_.functionals[functional].probe.value_or(0);
  const Stability& led = stability_[probe];
  lanes &= led.is_signed | led.is_damped;
  if (lanes == 0) return;
  // By the trace, so that dxx and dyy still sum to the Laplacian, and on layers the change goes to
  // the derivative across them.
  const double* from = batch_.weights_of(probe);
  double* to = batch_.weights_of(functional);
  for_each_lane(lanes, [&](int lane) {
    const double share = batch_.results[functional].trace[lane] / batch_.results[probe].trace[lane];
    for (int k = lane; k < batch_.width * batch_.lanes; k += batch_.lanes) to[k] = share * from[k];
  });
  fitter_.correct(functional, lanes);
  Stability& stability = stability_[functional];
  stability.is_damped |= lanes & led.is_damped;
  stability.is_signed |= lanes & led.is_signed;
  if (problem_.functionals[functional].elliptic && tests_signs())
    stability.misses = (stability.misses & ~lanes) | missing_test(functional, lanes, 0);
}

void RowRule::stabilize(LaneMask lanes) {
  if (lanes == 0) return;
  // On the hull there are no such weights, and beside it none that a correction would leave stable.
  const LaneMask hopeful = lanes & ~open_lanes(lanes & (leaning_ | batch_.stretched),
                                               tests_signs() ? hull_cosine : open_cosine);
  for (const std::size_t probe : probes_) fit_signed(probe, hopeful);
  for (const std::size_t follower : followers_) {
    follow_probe(follower, hopeful);
    fit_signed(follower, hopeful);
  }
  if (hopeful != 0) check(hopeful);

  for (std::size_t index = 0; index < problem_.asked; ++index) {
    const TargetFunctional& functional = problem_.functionals[index];
    if (!functional.is_pinned()) continue;
    const LaneMask by_probe = lanes & stability_[functional.probe.value_or(0)].misses;
    if (!functional.elliptic || !tests_signs()) {
      unstable_ |= by_probe;
      continue;
    }
    unstable_ |= by_probe & stability_[index].misses;
    for_each_lane(lanes & stability_[index].misses & ~by_probe, [&](int lane) {
      if (problem_.method == Method::positive ||
          drift_ratio(functional, rows_[lane].row) * batch_.shape.radius[lane] < mild_drift)
        unstable_ |= 1U << lane;
    });
  }
}

/// Adds the kernel as a prior. What the correction leaves of that is a multiple of
/// (fitted value - own value), which vanishes on polynomials; then that multiple is chosen.
void RowRule::damp(std::size_t probe, LaneMask lanes) {
  const Batch::Result& result = batch_.results[probe];
  lanes = lanes_where(lanes & stability_[probe].misses, [&](int lane) {
    return batch_.shape.own_place[lane] >= 0 &&
           center_share(result.own_weight[lane], result.weight_bound[lane]) < least_corrected_share;
  });
  if (lanes == 0) return;
  const Batch::Result before = result;
  double* weights = batch_.weights_of(probe);
  const int end = batch_.width * batch_.lanes;
  undamped_.assign(weights, weights + end);
  for_each_lane(lanes, [&](int lane) {
    const double* kernel = batch_.column(Batch::kernel_weight, lane);
    const std::ptrdiff_t stride = batch_.neighbor_stride();
    double sum = 0;
    for (std::ptrdiff_t j = 0; j < batch_.width; ++j) sum += kernel[j * stride];
    const double factor = std::copysign(before.weight_bound[lane] / sum, result.trace[lane]);
    for (int k = lane; k < end; k += batch_.lanes, kernel += stride) weights[k] += factor * *kernel;
  });
  fitter_.correct(probe, lanes);
  LaneMask damped = 0;
  for_each_lane(lanes, [&](int lane) {
    const double bound = before.weight_bound[lane];
    const double gained = before.own_weight[lane] - result.own_weight[lane];
    double change = 0;
    for (int k = lane; k < end; k += batch_.lanes) change += std::abs(weights[k] - undamped_[k]);
    // As far as the limits on the weights allow.
    const double limit = problem_.functionals[probe].weight_bound_limit *
                         std::min(1.0, result.weight_bound[lane] / amplification(probe, lane));
    const double wanted = (before.own_weight[lane] + damped_share * bound) / gained;
    const double factor =
        gained > least_damping * bound
            ? std::clamp((limit - bound) / change * (1 - least_damping), 0.0, wanted)
            : 0;
    if (factor > 0) damped |= 1U << lane;
    for (int k = lane; k < end; k += batch_.lanes)
      weights[k] = undamped_[k] + factor * (weights[k] - undamped_[k]);
  });
  fitter_.correct(probe, lanes);
  Stability& stability = stability_[probe];
  stability.is_damped |= damped;
  stability.misses =
      (stability.misses & ~damped) | missing_test(probe, damped, least_corrected_share);
}

LaneMask RowRule::finish(LaneMask lanes, LaneMask enclosed) {
  const LaneMask inner = lanes & unstable_ & ~marked_ & ~failed_;
  const LaneMask on_hull = open_lanes(inner, hull_cosine) & ~enclosed;
  // A proof must not pass over any row that may be an unknown's. A screen may take the rough edge
  // of an unmarked cloud for its boundary.
  at_edge_ = tests_signs() || geometry_.has_marks() ? on_hull
                                                    : open_lanes(inner & ~enclosed, shallow_cosine);
  // On the wall of thin layers, damping would multiply the fit's error by 1 / spacing^2.
  const LaneMask weak = inner & ~open_lanes(inner & flat_ & batch_.stretched, open_cosine);
  if (weak != 0) {
    for (const std::size_t probe : probes_) damp(probe, weak);
    for (const std::size_t follower : followers_) {
      const bool has_own_test = problem_.functionals[follower].elliptic && tests_signs();
      follow_probe(follower, has_own_test ? weak & stability_[follower].misses : weak);
    }
    check(weak);
  }
  for (std::size_t index = 0; index < problem_.asked && problem_.method == Method::positive;
       ++index)
    failed_ |= inner & stability_[index].misses;
  return lanes & failed_;
}

}  // namespace gmls::detail
