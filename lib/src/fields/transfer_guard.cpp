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

double TransferGuard::doubt(const Values& values, double weight_sum, double trusted_share) {
  samples_.clear();
  for (const Index slot : members_) samples_.push_back(values(slot));
  fit_.project(samples_, projection_);
  // With no point to spare, the fit cannot be checked, and is trusted as the user's choice.
  if (fit_.freedom() <= 0) return 0;
  const auto [low, high] = std::ranges::minmax(samples_);
  const double error = weight_sum * std::sqrt(projection_.residual / fit_.freedom());
  return error > trusted_share * (high - low) ? error : 0;
}

bool TransferGuard::is_smooth(double weight_sum) {
  const double residual = projection_.residual;
  const int linear_size = std::min(fit_.size(), dimension_ + 1);
  double linear_residual = residual;
  for (const double z : std::span(projection_.coefficients).subspan(linear_size))
    linear_residual += z * z;
  if (weight_sum <= compact_weight_sum && residual <= smooth_residual * linear_residual)
    return true;
  // On a few lines in a plane, a higher degree fits rough ground as well.
  if (dimension_ < 3 || weight_sum > bounded_weight_sum ||
      std::ssize(places_) < finer_.size() + least_spare_points)
    return false;
  finer_.factorize(places_);
  finer_.project(samples_, projection_);
  return projection_.residual * fit_.freedom() <= falling_misfit * residual * finer_.freedom();
}

bool TransferGuard::is_simplex_wider() const {
  const auto squared_distance = [&](Index slot) {
    return squared_norm(sources_.points().point(slot) - target_);
  };
  double of_row = 0;
  for (const Index slot : members_)
    of_row += squared_distance(slot) / static_cast<double>(members_.size());
  double of_simplex = 0;
  for (int k = 0; simplex_ && k < simplex_->size; ++k)
    of_simplex += simplex_->weights[k] * squared_distance(simplex_->slots[k]);
  return of_simplex > of_row;
}

double TransferGuard::guarded(const Values& values, double fitted, double weight_sum,
                              bool is_extrapolated) {
  const double error = doubt(values, weight_sum, trusted_misfit);
  if (error == 0) return fitted;
  const auto [low, high] = std::ranges::minmax(samples_);
  if (is_smooth(weight_sum)) return fitted;

  const double plain = linear(values);
  if (std::isnan(plain) && is_extrapolated) return fitted;
  const double margin = rough_overshoot * (high - low);
  const double limited = std::clamp(fitted, low - margin, high + margin);
  if (std::isnan(plain) || (weight_sum <= bounded_weight_sum && is_simplex_wider())) return limited;
  const double departure = limited - plain;
  const double ratio = departure_in_misfits * error / std::abs(departure);
  return ratio < 1 ? plain + (1 - ratio * ratio) * departure : plain;
}

}  // namespace gmls::detail
