#include "fields/noise.hpp"

#include "fields/noise_level.hpp"
#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "geometry/sphere.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

/// Of the magnitudes of the finite numbers; 0 if there are none.
double quantile(std::vector<double> numbers, double share) {
  std::erase_if(numbers, [](double x) { return !std::isfinite(x); });
  if (numbers.empty()) return 0;
  const auto place = numbers.begin() + std::lround(share * static_cast<double>(numbers.size() - 1));
  std::ranges::nth_element(numbers, place, {}, [](double x) { return std::abs(x); });
  return std::abs(*place);
}

/// The standard deviation about 0 of all but the outliers; NaN if no number is finite.
double robust_deviation(const std::vector<double>& numbers) {
  constexpr double normal_median = 0.6745;
  const double limit = outlier_deviations * quantile(numbers, 0.5) / normal_median;
  double sum = 0;
  double count = 0;
  for (const double x : numbers) {
    if (!(std::abs(x) <= limit)) continue;
    sum += x * x;
    ++count;
  }
  return std::sqrt(sum / count);
}

/// Of the error of rounding to a step of 1.
const double deviation_of_rounding = 1 / std::sqrt(12.0);

}  // namespace

NoiseSurvey::NoiseSurvey(const FieldSpace& space, const FieldPlan& plan, const GivenNumbers& given,
                         Index stride)
    : space_(space), plan_(plan), given_(given), stride_(stride) {
  const CloudView& cloud = given.cloud;
  for (int axis = 0; axis < cloud.dimension(); ++axis)
    axes_[axis] = Rounding({cloud.coordinates().data() + axis, cloud.dimension()}, cloud.size());
  for (Residuals& sample : residuals(2, stride)) {
    const double deviation = robust_deviation(sample.values);
    const std::size_t column = found_.size();
    Finding& found = found_.emplace_back(
        Finding{.sample = std::move(sample), .deviation = std::isnan(deviation) ? 0 : deviation});
    found.tails = quantile(found.sample.values, 0.9) / quantile(found.sample.values, 0.5);
    found.is_even = found.tails < uneven_white_noise;
    if (plan.deviations_of(column).first != nullptr) continue;
    found.rounding = Rounding(given.columns[column], cloud.size());
    found.rounds_points = std::ranges::any_of(axes_, &Rounding::is_seen);
    // Exact values on a grid have levels too, but no terraces.
    const double step = coarse_step(given.columns[column], cloud.size());
    if (const double width = step > 0 ? terrace_width(column, step) : 0; width > 0) {
      found.step = step;
      found.correlation = width;
    }
  }
}

std::vector<NoiseSurvey::Residuals> NoiseSurvey::residuals(int degree, Index stride) const {
  const StencilOptions& given = space_.options;
  const CloudView& cloud = space_.cloud;
  FieldSpace space = space_;
  space.extras.constraint = Constraint::none;

  const int dimension = space.dimension();
  // A row that is hard to find says little about the noise, and could take long.
  space.options = default_fit(degree, given, OnFailure::list);
  space.options.max_neighbors = 3 * default_neighbors(dimension, degree);
  std::vector<double> sample;
  if (stride > 1) {
    sample = sampled_points(cloud, stride);
    space.options.targets = CloudView(sample, cloud.dimension());
  }
  const Index count = space.targets().size();
  FieldPlan plan{
      .functionals = {value()}, .columns = plan_.columns, .deviations = plan_.deviations};
  if (std::ranges::any_of(axes_, &Rounding::is_seen))
    plan.functionals.insert(plan.functionals.end(), given_.gradient.begin(), given_.gradient.end());
  std::vector<Residuals> all(plan_.columns.size());
  for (std::size_t column = 0; column < all.size(); ++column) {
    Residuals& one = all[column] = {std::vector<double>(count), std::vector<double>(count),
                                    std::vector<Point>(count)};
    plan.outputs.push_back({{{0, column}}, {one.values.data()}, one.gains, true});
    for (std::size_t k = 1; k < plan.functionals.size(); ++k)
      plan.outputs.push_back({{{k, column}}, {&one.gradients[0][k - 1], 3}});
  }
  run_plan(space, plan, false);
  // A fit that all but interpolates leaves only rounding.
  constexpr double least_gain = 1e-12;
  for (Residuals& one : all) {
    for (Index row = 0; row < count; ++row) {
      one.values[row] /= one.gains[row] > least_gain ? std::sqrt(one.gains[row])
                                                     : std::numeric_limits<double>::quiet_NaN();
    }
  }
  return all;
}

void NoiseSurvey::refine() {
  is_refined_ = true;
  const std::vector<Residuals> finer = residuals(4, stride_);
  for (std::size_t column = 0; column < found_.size(); ++column) {
    Finding& found = found_[column];
    const double deviation = robust_deviation(finer[column].values);
    const Residuals& least = deviation < found.deviation ? finer[column] : found.sample;
    const auto is_ruled_out = [&](const auto& variance_at) {
      std::vector<double> shares = least.values;
      for (Index row = 0; row < std::ssize(shares); ++row)
        shares[row] /= std::sqrt(variance_at(row));
      return robust_deviation(shares) < least_rounding_seen;
    };
    if (is_ruled_out([&](Index row) {
          return found.rounding.variance(given_.columns[column][row * stride_]);
        }))
      found.rounding = {};
    if (is_ruled_out(
            [&](Index row) { return point_rounding(row * stride_, found.sample.gradients[row]); }))
      found.rounds_points = false;
    look_wider(column, deviation);
  }
}

double NoiseSurvey::terrace_width(std::size_t column, double step) const {
  const FieldColumn values = given_.columns[column];
  const Index rows = sample_count(space_.cloud.size(), stride_);
  std::vector<Index> near;
  int edges = 0;
  int terraced = 0;
  for (Index row = 0; row < rows; ++row) {
    const Index point = row * stride_;
    space_.tree->nearest(space_.cloud.point(point),
                         default_neighbors(space_.dimension(), space_.dimension() == 1 ? 2 : 0),
                         near);
    int equal = 0;
    double most = 0;
    double sum = 0;
    for (const Index slot : near) {
      const double steps = (values[space_.tree->points().ids[slot]] - values[point]) / step;
      equal += std::abs(steps) < 0.5 ? 1 : 0;
      most = std::max(most, std::abs(steps));
      sum += steps;
    }
    if (equal < 2 || most < 0.5) continue;
    ++edges;
    terraced += most < 1.5 && std::abs(sum) > 0.5 ? 1 : 0;
  }
  if (edges < least_terrace_edges || terraced <= terraced_share * edges) return 0;
  // Each terrace has an edge on either side.
  return 2.0 * rows / edges;
}

void NoiseSurvey::look_wider(std::size_t column, double finer_deviation) {
  Finding& found = found_[column];
  found.is_noise = finer_deviation >= white_share * found.deviation || found.step > 0;
  const bool is_broadband = finer_deviation > broadband_share * found.deviation || found.step > 0;
  if (finer_deviation < found.deviation) found.deviation = finer_deviation;
  const std::optional<NoiseLevel> level =
      is_broadband ? find_noise_level(space_, plan_, column) : std::nullopt;
  // Uneven noise makes the wide fits' growth unsteady, and can feign a correlation.
  const bool is_uneven = found.tails > even_noise || (level && !level->is_even);
  const bool is_white = found.is_white =
      level && (level->correlation == 1 ||
                (found.is_noise && is_uneven &&
                 (level->starts_level || level->correlation < feigned_correlation)));
  found.is_even = found.tails > least_tails &&
                  found.tails < (is_white ? uneven_white_noise : even_noise) &&
                  (level || (space_.cloud.size() >= least_points_for_noise && !space_.is_sheet()));
  if (level && !is_white && level->is_even && (found.is_even || found.step > 0)) {
    if (found.step == 0) found.deviation = std::sqrt(level->variance);
    found.correlation = std::max(found.correlation, level->correlation);
  }
  found.is_noise = found.is_noise || is_white || found.correlation > 1;
  found.deviation = std::max(found.deviation, deviation_of_rounding * found.step);
}

double NoiseSurvey::point_rounding(Index point, const Point& gradient) const {
  const Point x = given_.cloud.point(point);
  Point units{1, 1, 1};
  if (given_.is_geographic)
    units = earth_radius * radians_per_degree * Point{std::cos(radians_per_degree * x[1]), 1, 0};
  double sum = 0;
  for (int axis = 0; axis < given_.cloud.dimension(); ++axis)
    sum += integer_power(units[axis] * gradient[axis], 2) * axes_[axis].variance(x[axis]);
  return std::isnan(sum) ? 0 : sum;
}

double NoiseSurvey::rounding_at(std::size_t column, Index point, const Point& gradient) const {
  const Finding& found = found_[column];
  return std::max(found.rounding.variance(given_.columns[column][point]),
                  integer_power(deviation_of_rounding * found.step, 2)) +
         (found.rounds_points ? point_rounding(point, gradient) : 0);
}

std::vector<double> NoiseSurvey::sampled_variances(std::size_t column, bool if_even) const {
  const Finding& found = found_[column];
  std::vector<double> variances(found.sample.values.size());
  for (Index row = 0; row < std::ssize(variances); ++row) {
    variances[row] = std::max(
        found.is_noise && (found.is_even || !if_even) ? found.deviation * found.deviation : 0,
        rounding_at(column, row * stride_, found.sample.gradients[row]));
  }
  return variances;
}

std::vector<NoiseSurvey::Local> NoiseSurvey::local_variances() const {
  const Index count = space_.cloud.size();
  // Single residuals show little of noise that neighbours share.
  const auto is_white = [](const Finding& found) {
    return found.is_noise && found.correlation == 1 && found.step == 0;
  };
  const auto needs_fits = [&](const Finding& found) {
    return is_white(found) || found.rounds_points;
  };
  std::vector<Residuals> all;
  if (std::ranges::any_of(found_, needs_fits)) all = residuals(2, 1);
  std::vector<Local> locals(found_.size());
  for (std::size_t column = 0; column < found_.size(); ++column) {
    const Finding& found = found_[column];
    for (Index point = 0; point < count && (found.rounding.is_seen() || found.rounds_points);
         ++point) {
      locals[column].rounding.push_back(
          rounding_at(column, point, found.rounds_points ? all[column].gradients[point] : Point{}));
    }
    locals[column].deviation = found.deviation;
    if (!is_white(found)) continue;
    const double correction =
        robust_deviation(all[column].values) / robust_deviation(found.sample.values);
    const std::vector<double>& values = all[column].values;
    locals[column].varies =
        found.is_white && quantile(values, 0.9) > varying_noise * quantile(values, 0.5);
    if (std::isfinite(correction)) locals[column].deviation *= correction;
    locals[column].residual = std::move(all[column].values);
    for (double& x : locals[column].residual)
      x = std::isnan(x) ? found.deviation * found.deviation : x * x;
  }
  return locals;
}

}  // namespace gmls::detail
