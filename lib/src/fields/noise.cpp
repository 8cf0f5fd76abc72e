#include "fields/noise.hpp"

#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "geometry/sphere.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

/// The standard deviation about 0 of all but the outliers; NaN if no number is finite.
double robust_deviation(std::vector<double> numbers) {
  constexpr double normal_median = 0.6745;
  std::erase_if(numbers, [](double x) { return !std::isfinite(x); });
  if (numbers.empty()) return std::numeric_limits<double>::quiet_NaN();
  const auto middle = numbers.begin() + std::ssize(numbers) / 2;
  std::ranges::nth_element(numbers, middle, {}, [](double x) { return std::abs(x); });
  const double limit = outlier_deviations * std::abs(*middle) / normal_median;
  double sum = 0;
  double count = 0;
  for (const double x : numbers) {
    if (std::abs(x) > limit) continue;
    sum += x * x;
    ++count;
  }
  return std::sqrt(sum / count);
}

}  // namespace

NoiseSurvey::NoiseSurvey(const FieldSpace& space, const std::vector<FieldColumn>& columns,
                         const GivenNumbers& given, Index stride)
    : space_(space), columns_(columns), given_(given), stride_(stride) {
  const CloudView& cloud = given.cloud;
  for (int axis = 0; axis < cloud.dimension(); ++axis)
    axes_[axis] = Rounding({cloud.coordinates().data() + axis, cloud.dimension()}, cloud.size());
  for (Residuals& sample : residuals(2, stride)) {
    const double deviation = robust_deviation(sample.values);
    found_.push_back({.sample = std::move(sample),
                      .rounding = Rounding(given.columns[found_.size()], cloud.size()),
                      .deviation = std::isnan(deviation) ? 0 : deviation,
                      .rounds_points = std::ranges::any_of(axes_, &Rounding::is_seen)});
  }
}

std::vector<NoiseSurvey::Residuals> NoiseSurvey::residuals(int degree, Index stride) const {
  const StencilOptions& given = space_.options;
  const CloudView& cloud = space_.cloud;
  FieldSpace space = space_;
  space.extras.constraint = Constraint::none;

  const int dimension = space.extras.on_sphere ? 2 : cloud.dimension();
  // A row that is hard to find says little about the noise, and could take long.
  space.options = default_fit(degree, given, OnFailure::list);
  space.options.max_neighbors = 3 * default_neighbors(dimension, degree);
  std::vector<double> sample;
  if (stride > 1) {
    sample = sampled_points(cloud, stride);
    space.options.targets = CloudView(sample, cloud.dimension());
  }
  const Index count = space.targets().size();
  FieldPlan plan{.functionals = {value()}, .columns = columns_};
  if (std::ranges::any_of(axes_, &Rounding::is_seen))
    plan.functionals.insert(plan.functionals.end(), given_.gradient.begin(), given_.gradient.end());
  std::vector<Residuals> all(columns_.size());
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
  const std::vector<Residuals> finer = residuals(4, stride_);
  for (std::size_t column = 0; column < found_.size(); ++column) {
    Finding& found = found_[column];
    const double deviation = robust_deviation(finer[column].values);
    found.is_white = deviation >= white_share * found.deviation;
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
    if (deviation < found.deviation) found.deviation = deviation;
  }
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
  return found.rounding.variance(given_.columns[column][point]) +
         (found.rounds_points ? point_rounding(point, gradient) : 0);
}

std::vector<double> NoiseSurvey::sampled_variances(std::size_t column) const {
  const Finding& found = found_[column];
  std::vector<double> variances(found.sample.values.size());
  for (Index row = 0; row < std::ssize(variances); ++row) {
    variances[row] = std::max(found.is_white ? found.deviation * found.deviation : 0,
                              rounding_at(column, row * stride_, found.sample.gradients[row]));
  }
  return variances;
}

std::vector<NoiseSurvey::Local> NoiseSurvey::local_variances() const {
  const Index count = space_.cloud.size();
  const auto needs_fits = [](const Finding& found) {
    return found.is_white || found.rounds_points;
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
    if (!found.is_white) continue;
    locals[column].residual = std::move(all[column].values);
    for (double& x : locals[column].residual)
      x = std::isnan(x) ? found.deviation * found.deviation : x * x;
  }
  return locals;
}

}  // namespace gmls::detail
