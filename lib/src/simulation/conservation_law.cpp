#include "simulation/conservation_law.hpp"

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

std::pair<double, double> range_of(const Discretization& problem, double end) {
  const Eigen::VectorXd initial =
      problem.domain.sample(problem.equation.initial, "the initial value", 0);
  double low = initial.minCoeff();
  double high = initial.maxCoeff();
  Eigen::VectorXd data;
  for (const double time : sample_times(problem.conditions.data_vary(), end, 1000)) {
    problem.conditions.data(time, data);
    for (const double value : data.head(problem.conditions.fixed.size())) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  double loss = 0;
  double gain = 0;
  for (const double time : sample_times(problem.equation.source.varies_in_time(), end)) {
    const Eigen::VectorXd source =
        problem.domain.sample(problem.equation.source, "the source", time);
    loss = std::min(loss, source.minCoeff());
    gain = std::max(gain, source.maxCoeff());
  }
  const Communicator& peers = problem.domain.peers();
  low = peers.min(low) + end * peers.min(loss);
  high = peers.max(high) + end * peers.max(gain);
  if (problem.equation.reaction.is_zero()) return {low, high};
  const double growth = std::exp(problem.growth_rate(end) * end);
  return {growth * std::min(low, 0.0), growth * std::max(high, 0.0)};
}

}  // namespace

ConservationLaw::ConservationLaw(const Discretization& problem, double end)
    : problem_(problem),
      flux_(problem.equation.flux[0]),
      is_periodic_(problem.domain.periods[0] > 0) {
  const Domain& domain = problem.domain;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.original(point) == point) points_.push_back(point);
  }
  std::ranges::sort(points_, {}, [&](Index point) { return domain.position(point)[0]; });
  const std::size_t count = points_.size();
  widths_.resize(count);
  for (std::size_t k = 0; k < (is_periodic_ ? count : count - 1); ++k) {
    const std::size_t next = (k + 1) % count;
    const double gap = domain.position(points_[next])[0] - domain.position(points_[k])[0] +
                       (next == 0 ? domain.periods[0] : 0);
    widths_[k] += gap / 2;
    widths_[next] += gap / 2;
  }
  // An open end's cell reaches as far outside as inside, so that it does not halve the step.
  for (const std::size_t k : {std::size_t{0}, count - 1}) {
    if (!is_periodic_ && problem.conditions.datum[points_[k]] < 0) widths_[k] *= 2;
  }
  values_.resize(count);
  fluxes_.resize(count);

  const auto [low, high] = range_of(problem, end);
  span_ = std::max({high - low, 1e-3 * std::abs(high), 1e-100});
  constexpr int samples = 1024;
  for (int k = 0; k <= samples; ++k) {
    const double u = low + (high - low) * k / samples;
    const double speed = std::abs(slope(u));
    if (!std::isfinite(speed))
      fail<InputError>("the flux has no finite slope at u = {}\n  make it smooth there", u);
    speeds_.push_back(speed * (1 + 1e-10));
  }
  low_ = low;
  speed_ = std::ranges::max(speeds_);
  if (span_ > high - low) speeds_.clear();
}

Index ConservationLaw::row_at(std::size_t place) const {
  return problem_.domain.share.owns(points_[place]) ? problem_.unknown_of[points_[place]] : -1;
}

double ConservationLaw::slope(double u) const {
  const double step = 1e-4 * span_;
  const double centred = (flux_(u + step) - flux_(u - step)) / (2 * step);
  return std::isfinite(centred) ? centred : (flux_(u + step) - flux_(u)) / step;
}

double ConservationLaw::current_speed() const {
  if (speeds_.empty()) return speed_;
  const auto last = static_cast<double>(speeds_.size() - 1);
  const auto place = [&](double u) { return std::clamp((u - low_) / span_ * last, 0.0, last); };
  auto [low, high] = std::ranges::minmax(values_);
  low = problem_.domain.peers().min(low);
  high = problem_.domain.peers().max(high);
  if (!std::isfinite(low + high)) return speed_;
  return *std::max_element(speeds_.begin() + static_cast<int>(place(low)),
                           speeds_.begin() + static_cast<int>(std::ceil(place(high))) + 1);
}

void ConservationLaw::evaluate(double time, std::span<const double> u, std::span<double> rate) {
  if (problem_.spread) {
    with_halo_ = with_halo(problem_.spread.get(), Eigen::VectorXd::Map(u.data(), std::ssize(u)));
    u = {with_halo_.data(), problem_.spread->ids().size()};
  }
  problem_.conditions.data(time, data_);
  const std::size_t count = points_.size();
  for (std::size_t k = 0; k < count; ++k) {
    const Index unknown = problem_.unknown_of[points_[k]];
    values_[k] = unknown >= 0 ? u[unknown] : data_[problem_.conditions.datum[points_[k]]];
    fluxes_[k] = flux_(values_[k]);
  }
  const double speed = viscosity_factor * current_speed();
  const auto between = [&](std::size_t left, std::size_t right) {
    const double jump = values_[right] - values_[left];
    if (!(std::abs(fluxes_[right] - fluxes_[left]) <=
          speed_ * (1.01 * std::abs(jump) + 1e-9 * span_) + 1e-14 * std::abs(fluxes_[left]))) {
      fail<NumericalError>(
          "the run left the range of its data at t = {:.6g}: u is {:.6g} at {}\n"
          "  waves there are faster than the {:.6g} that the step allows for\n"
          "  use a stable step, and Dirichlet conditions where u comes in",
          time, values_[left], problem_.domain.describe(points_[left]), speed_);
    }
    return (fluxes_[left] + fluxes_[right] - speed * jump) / 2;
  };
  const double seam = is_periodic_ ? between(count - 1, 0) : 0;
  double left = is_periodic_ ? seam : fluxes_.front();
  for (std::size_t k = 0; k < count; ++k) {
    const double right = k + 1 < count ? between(k, k + 1) : is_periodic_ ? seam : fluxes_.back();
    const Index unknown = row_at(k);
    if (unknown >= 0) rate[unknown] = (left - right) / widths_[k];
    left = right;
  }
}

double ConservationLaw::monotone_dt(const Operator& linear) const {
  double fastest = 0;
  for (std::size_t k = 0; k < points_.size(); ++k) {
    const Index i = row_at(k);
    if (i >= 0) fastest = std::max(fastest, speed_ / widths_[k] - row_of(linear, i).at(i));
  }
  return 1 / problem_.domain.peers().max(fastest);
}

void ConservationLaw::use_grid_speed(double dt, const Operator& linear) {
  double most = infinity;
  for (std::size_t k = 0; k < points_.size(); ++k) {
    const Index i = row_at(k);
    if (i >= 0) most = std::min(most, widths_[k] * (1 / dt + row_of(linear, i).at(i)));
  }
  speed_ = std::max(speed_, problem_.domain.peers().min(most));
  speeds_.clear();
}

Operator ConservationLaw::linearized() const {
  const auto size = static_cast<Index>(problem_.unknowns.size() + problem_.halo_unknowns.size());
  const Eigen::VectorXd u =
      problem_.domain.sample(problem_.equation.initial, "the initial value", 0);
  const auto count = static_cast<Index>(points_.size());
  CsrWriter writer(size);
  for (Index k = 0; k < count; ++k) {
    const Index own = row_at(k);
    if (own < 0) continue;
    RowEntries entries;
    for (const int side : {-1, 1}) {
      const bool is_end = !is_periodic_ && (k + side < 0 || k + side == count);
      const Index other = points_[is_end ? k : (k + side + count) % count];
      entries.emplace_back(own, -speed_ / (2 * widths_[k]));
      if (const Index column = problem_.unknown_of[other]; column >= 0)
        entries.emplace_back(column, (speed_ - side * slope(u[other])) / (2 * widths_[k]));
    }
    writer.add(entries);
  }
  return writer.finish();
}

}  // namespace gmls::detail
