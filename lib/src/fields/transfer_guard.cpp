#include "fields/transfer_guard.hpp"

#include "fields/thresholds.hpp"

namespace gmls::detail {

void TransferGuard::move_to(const Point& target, const Chart* chart, double reach) {
  target_ = target;
  chart_ = chart;
  reach_ = reach;
  simplex_.reset();
}

void TransferGuard::take(const Batch& batch, int lane, const BatchRow& row) {
  members_ = {row.members, row.members + row.count};
  places_.assign(row.count, {});
  const double* neighbor = batch.neighbors.data() + lane;
  for (Point& place : places_) {
    for (std::ptrdiff_t a = 0; a < batch.problem.dimension(); ++a)
      place[a] = neighbor[a * batch.lanes];
    neighbor += batch.neighbor_stride();
  }
  fit_.factorize(places_);
}

double TransferGuard::linear(const Values& values) {
  if (!simplex_) {
    const std::span<const Point> axes = chart_ != nullptr
                                            ? std::span<const Point>(chart_->tangents)
                                            : coordinate_axes(sources_.points().dimension);
    simplex_ = delaunay_simplex(sources_, queries_, target_, axes, reach_);
  }
  double sum = simplex_->size > 0 ? 0 : std::numeric_limits<double>::quiet_NaN();
  for (int k = 0; k < simplex_->size; ++k) sum += simplex_->weights[k] * values(simplex_->slots[k]);
  return sum;
}

double TransferGuard::guarded(const Values& values, double fitted, double weight_sum,
                              bool is_extrapolated) {
  samples_.clear();
  for (const Index slot : members_) samples_.push_back(values(slot));
  const auto [low, high] = std::ranges::minmax(samples_);
  fit_.project(samples_, projection_);
  // With no point to spare, the fit cannot be checked, and is trusted as the user's choice.
  if (fit_.freedom() <= 0) return fitted;
  const double misfit = projection_.residual / fit_.freedom();
  const double doubt = weight_sum * std::sqrt(misfit);
  if (doubt <= trusted_misfit * (high - low)) return fitted;
  const int linear_size = std::min(fit_.size(), dimension_ + 1);
  double linear_residual = projection_.residual;
  for (const double z : std::span(projection_.coefficients).subspan(linear_size))
    linear_residual += z * z;
  if (weight_sum <= compact_weight_sum && projection_.residual <= smooth_residual * linear_residual)
    return fitted;

  const double plain = linear(values);
  if (std::isnan(plain) && is_extrapolated) return fitted;
  const double margin = rough_overshoot * (high - low);
  const double limited = std::clamp(fitted, low - margin, high + margin);
  if (std::isnan(plain)) return limited;
  const double departure = limited - plain;
  const double ratio = departure_in_misfits * doubt / std::abs(departure);
  return ratio < 1 ? plain + (1 - ratio * ratio) * departure : plain;
}

}  // namespace gmls::detail
