#include "pde/terms/site_function.hpp"

#include <atomic>

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;
using FactorKind = TermFactor::Kind;

/// Fewer sites are not worth a thread.
constexpr Index sites_per_task = 16 * bulk_size;
/// About the root of the rounding unit, which balances a one-sided difference's two errors.
constexpr double difference_step = 1e-7;
/// An input near 0 is moved as if it had this share of its scale.
constexpr double least_input_share = 1e-2;
/// A change below this share of the value has lost most of its digits.
constexpr double lost_change = 1e-12;
/// A value that must not be negative may be so by this share of its largest, from rounding.
constexpr double sign_slack = 1e-9;

}  // namespace

double PointPlaces::datum(const Coefficient& coefficient, std::string_view name, Index site,
                          double time) const {
  Place at = domain_.place(points[site], time);
  if (!normals_.empty())
    std::tie(at.nx, at.ny, at.nz) =
        std::tie(normals_[site][0], normals_[site][1], normals_[site][2]);
  return domain_.value(coefficient, name, at);
}

SiteFunction::SiteFunction(const SitePlaces& sites, std::vector<TermFactor> factors,
                           std::span<const Equation> equations, const Team& team)
    : values(sites.size()), sites_(sites), team_(team), arrays_(team.size()) {
  for (TermFactor& factor : factors) {
    Part& part = parts_.emplace_back(Part{std::move(factor)});
    const Coefficient& coefficient = part.factor.coefficient;
    for (const UnknownRead& read : reads_of(coefficient, equations)) {
      part.reads.push_back(std::ranges::find(reads, read) - reads.begin());
      if (part.reads.back() == reads.size()) reads.push_back(read);
    }
    const Dependence* dependence = CoefficientTraits::dependence(coefficient);
    part.data = dependence != nullptr ? dependence->data : std::vector{coefficient};
    part.samples.resize(part.data.size());
    varies_in_time_ = varies_in_time_ || coefficient.varies_in_time();
    for (std::vector<const double*>& arrays : arrays_)
      arrays.reserve(part.reads.size() + part.data.size());
  }
  inputs.resize(reads.size());
}

void SiteFunction::sample_data(double time) {
  for (Part& part : parts_) {
    for (std::size_t k = 0; k < part.data.size(); ++k) {
      const Coefficient& datum = part.data[k];
      if (time_ && !datum.varies_in_time()) continue;
      part.samples[k].resize(values.size());
      for (Index site = 0; site < values.size(); ++site)
        part.samples[k][site] = sites_.datum(datum, part.factor.name, site, time);
    }
  }
  time_ = time;
}

void SiteFunction::evaluate_part(const Part& part, Index first, std::span<double> result,
                                 int worker) {
  const Dependence* dependence = CoefficientTraits::dependence(part.factor.coefficient);
  if (dependence == nullptr) {
    std::copy_n(part.samples[0].data() + first, result.size(), result.begin());
    return;
  }
  std::vector<const double*>& arrays = arrays_[worker];
  arrays.clear();
  for (const std::size_t read : part.reads) arrays.push_back(inputs[read] + first);
  for (const VectorXd& sample : part.samples) arrays.push_back(sample.data() + first);
  dependence->function(arrays, result);
}

bool SiteFunction::compute(VectorXd& result) {
  const auto size = static_cast<Index>(values.size());
  result.resize(size);
  if (parts_.empty()) result.setOnes();
  std::atomic<bool> is_finite = true;
  const auto task = [&](std::int64_t number, int worker) {
    std::array<double, bulk_size> room;
    const auto last =
        static_cast<Index>(std::min<std::int64_t>(size, (number + 1) * sites_per_task));
    for (auto first = static_cast<Index>(number * sites_per_task); first < last;
         first += bulk_size) {
      const Index count = std::min(bulk_size, last - first);
      auto out = result.segment(first, count).array();
      for (const Part& part : parts_) {
        const bool is_first = &part == parts_.data();
        evaluate_part(part, first,
                      {is_first ? out.data() : room.data(), static_cast<std::size_t>(count)},
                      worker);
        if (is_first) continue;
        const auto factor = Eigen::ArrayXd::Map(room.data(), count);
        part.factor.kind == FactorKind::divisor ? out /= factor : out *= factor;
      }
      // Only infinities and NaNs do not vanish when multiplied by 0.
      if ((out * 0.0).sum() != 0) is_finite = false;
    }
  };
  team_.run((size + sites_per_task - 1) / sites_per_task, std::cref(task));
  return is_finite;
}

void SiteFunction::evaluate(double time) {
  const bool has_new_data = !time_ || (varies_in_time_ && *time_ != time);
  if (has_new_data) sample_data(time);
  if (!has_new_data && reads.empty()) return;
  if (!compute(values))
    explain(static_cast<Index>(
                std::ranges::find_if_not(values, [](double x) { return std::isfinite(x); }) -
                values.begin()),
            time);
  if (parts_.size() != 1 || parts_[0].factor.kind != FactorKind::not_negative || values.size() == 0)
    return;
  largest_ = std::max(largest_, values.maxCoeff());
  if (values.minCoeff() < -sign_slack * largest_)
    explain(static_cast<Index>(std::ranges::min_element(values) - values.begin()), time);
}

void SiteFunction::explain(Index site, double time) {
  double value = 0;
  const Part* culprit = nullptr;
  for (const Part& part : parts_) {
    culprit = &part;
    evaluate_part(part, site, {&value, 1}, 0);
    if (!std::isfinite(part.factor.kind == FactorKind::divisor ? 1 / value : value)) break;
  }
  std::string name = culprit->factor.name;
  std::string state = fmt::format("t = {:.6g}", time);
  if (const Dependence* dependence = CoefficientTraits::dependence(culprit->factor.coefficient)) {
    if (!dependence->origin.empty()) name += " (" + dependence->origin + ")";
    for (std::size_t k = 0; k < culprit->reads.size(); ++k)
      state += fmt::format(", {} = {:.6g}", dependence->reads[k], inputs[culprit->reads[k]][site]);
  }
  const bool is_finite = std::isfinite(values[site]);
  throw TermFailure(
      fmt::format(
          "{} is {} at {}\n  there, {}\n  {}", name,
          std::isnan(value) ? "NaN" : fmt::format("{}{:.6g}", is_finite ? "negative, " : "", value),
          sites_.describe(site), state,
          is_finite ? "that is ill-posed: correct it or, if the unknown only overshoots, write "
                      "max(0, ...)"
                    : "make it finite for such values, as with max(u, 1e-12), or change `initial`"),
      site, is_finite);
}

void SiteFunction::differentiate(std::size_t input, double scale, VectorXd& derivative) {
  const double* const given = inputs[input];
  const auto base = VectorXd::Map(given, values.size());
  const auto is_lost = [&](Index site) {
    return !(std::abs(other_[site] - values[site]) >= lost_change * std::abs(values[site])) ||
           !std::isfinite(other_[site]);
  };
  // An unknown that has hardly left 0 has no scale yet, and a formula may end on one side.
  const double floor = least_input_share * scale;
  derivative.setConstant(values.size(), infinity);
  for (const auto& [sign, least] : {std::pair{1.0, floor}, std::pair{-1.0, std::max(floor, 1.0)}}) {
    moved_ = base.array() + sign * difference_step * (base.array().abs() + least);
    inputs[input] = moved_.data();
    compute(other_);
    inputs[input] = given;
    bool is_done = true;
    for (Index site = 0; site < values.size(); ++site) {
      if (derivative[site] < infinity) continue;
      if (!is_lost(site))
        derivative[site] = (other_[site] - values[site]) / (moved_[site] - base[site]);
      is_done = is_done && derivative[site] < infinity;
    }
    if (is_done) return;
  }
  for (double& entry : derivative) entry = entry < infinity ? entry : 0;
}

}  // namespace gmls::detail
