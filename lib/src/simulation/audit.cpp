#include "simulation/audit.hpp"

#include <fmt/format.h>

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Of the solution's size, which is its range or its largest value, whichever is smaller.
constexpr double warning_share = 0.05;
/// A solution that is constant, or has died away, counts as this share of its largest value.
constexpr double faintest_size = 1e-3;

void add_to(VectorXd& sum, double factor, const VectorXd& values) {
  if (sum.size() != values.size()) sum.setZero(values.size());
  sum += factor * values;
}

}  // namespace

Balance balance_of(const Setting& setting, const VectorXd& rates, double stored) {
  Balance balance{
      .sources = rates[rates.size() - 1], .stored = stored, .defect = rates.sum() - stored};
  for (int condition = -1; condition + 2 < rates.size(); ++condition) {
    const bool is_optional = condition < 0 || setting.equation.boundary[condition].may_be_empty;
    if (!is_optional || rates[condition + 1] != 0)
      balance.fluxes[setting.conditions.label(condition)] += rates[condition + 1];
  }
  return balance;
}

void RateIntegral::add(const TakenStep& step) {
  change_ *= step.carry;
  for (const auto& [time, weight, u, rate] : step.stages)
    span_ > 0 ? add_to(change_, weight, *u) : add_to(change_, weight, rates_(*u, time));
  // After a restart, BDF2 carries on a change from before it.
  if (step.carry > 0 && sum_.size() + total_.size() == 0) change_ /= 1 - step.carry;
  add_to(span_ > 0 ? sum_ : total_, 1, change_);
  if (span_ == 0) return;
  if (duration_ == 0) from_ = step.from;
  duration_ += step.to - step.from;
  if (duration_ >= span_) static_cast<void>(total());
}

const VectorXd& RateIntegral::total() {
  if (duration_ > 0) add_to(total_, duration_, rates_(sum_ / duration_, from_ + duration_ / 2));
  duration_ = 0;
  sum_.setZero();
  return total_;
}

ErrorEstimate estimate_of(const Domain& domain, const VectorXd& error,
                          const std::vector<double>& volumes, const VectorXd& u, double peak,
                          std::vector<std::string>& warnings) {
  const VectorXd own = u(domain.share.every(1, domain.size()));
  const double low = -greatest(domain.peers(), -own);
  const double high = greatest(domain.peers(), own);
  const double largest = std::max(high, -low);
  const double size =
      std::max(std::min(high - low, largest), faintest_size * std::max(peak, largest));
  return estimate_against(domain, error, volumes, size, &ErrorNorms::max, warnings);
}

ErrorEstimate estimate_against(const Domain& domain, const VectorXd& error,
                               const std::vector<double>& volumes, double size,
                               double ErrorNorms::*norm, std::vector<std::string>& warnings) {
  ErrorEstimate estimate{norms_of(error, volumes, domain.share), {error.begin(), error.end()}};
  std::vector<Index> worst;
  for (const Index point : domain.share.every(1, domain.size())) {
    if (worst.empty() && !(std::abs(error[point]) < estimate.norms.max)) worst = {point};
  }
  if (estimate.norms.max > 0 && estimate.norms.*norm >= warning_share * size) {
    warnings.push_back(
        fmt::format("the error is estimated at {:.3g}% of the solution, and is largest near {}: "
                    "refine the cloud there",
                    100 * estimate.norms.*norm / size, domain.tally(worst).second));
  }
  return estimate;
}

}  // namespace gmls::detail
