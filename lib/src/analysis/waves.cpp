#include "analysis/waves.hpp"

#include <numbers>

#include "geometry/working_cloud.hpp"
#include "operators/sparse_tools.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace detail {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

struct FrozenRow {
  FrozenRow(const Operator& matrix, const CloudView& cloud, const Point& periods, Index point)
      : weights(row_of(matrix, point).weights) {
    for (const Index other : row_of(matrix, point).columns) {
      offsets.push_back(nearest_image(cloud.point(other) - cloud.point(point), periods));
      if (offsets.back() != Point{}) nearest = std::min(nearest, norm(offsets.back()));
    }
  }

  /// What the row multiplies exp(exponent direction . x) by.
  [[nodiscard]] Complex symbol(const Point& direction, Complex exponent) const {
    Complex sum = 0;
    for (std::size_t j = 0; j < offsets.size(); ++j)
      sum += weights[j] * std::exp(exponent * dot(direction, offsets[j]));
    return sum;
  }

  std::span<const double> weights;
  std::vector<Point> offsets;
  double nearest = infinity;
};

}  // namespace

std::vector<Complex> lattice_symbols(const Operator& matrix, const CloudView& cloud,
                                     const Point& periods, Index point) {
  const FrozenRow row(matrix, cloud, periods, point);
  if (row.nearest == infinity) return {};
  const Point probe = (1 / row.nearest) * Point{1.1, 0.7, 0.4};
  const Complex own = row.symbol(probe, {0, 1});
  int balance = 0;
  for (Index other = 0; other < matrix.rows(); other += 1 + 2 * (matrix.rows() / 202)) {
    const Complex symbol = FrozenRow(matrix, cloud, periods, other).symbol(probe, {0, 1});
    balance += std::abs(symbol - own) < 1e-8 * std::abs(own) ? 2 : -1;
  }
  if (balance <= 0 || matrix.rows() < 5) return {};
  const int dimension = cloud.dimension();
  const int count = std::array{256, 24, 8}[dimension - 1];
  const int y_count = dimension > 1 ? count : 0;
  const int z_count = dimension > 2 ? count : 0;
  std::vector<Complex> symbols;
  for (int i = 0; i <= count; ++i) {
    for (int j = -y_count; j <= y_count; ++j) {
      for (int k = -z_count; k <= z_count; ++k)
        symbols.push_back(row.symbol({1.0 * i, 1.0 * j, 1.0 * k}, {0, pi / (count * row.nearest)}));
    }
  }
  return symbols;
}

}  // namespace detail

WaveAnalysis analyze_waves(const Operator& matrix, const CloudView& cloud, const StepOptions& step,
                           const WaveOptions& options) {
  using namespace detail;
  check_step_options(step);
  if (matrix.rows() != cloud.size() || matrix.cols() != cloud.size() || options.point < 0 ||
      options.point >= cloud.size() || !(norm(options.direction) > 0) || step.dt == 0) {
    throw UsageError(
        "cannot analyze waves\n  give a matrix with a row and a column for each point, one of "
        "those points, a direction and a positive dt");
  }
  const FrozenRow row(matrix, cloud, options.periodic, options.point);
  const Point direction = (1 / norm(options.direction)) * options.direction;
  WaveAnalysis result{options.point, options.spacing > 0 ? options.spacing : row.nearest};
  if (result.spacing == infinity) result.spacing = 1;
  constexpr int samples = 128;
  for (int k = 0; k <= samples; ++k) {
    result.angles.push_back(pi * k / samples);
    const Complex symbol = row.symbol(direction, {0, result.angles.back() / result.spacing});
    result.factors.push_back(amplification_factor(step, step.dt * symbol));
  }
  // The modified equation's coefficients are those of log(factor) / dt, as a series in d/ds.
  std::array<double, 4> z{};
  for (std::size_t j = 0; j < row.offsets.size(); ++j) {
    double term = step.dt * row.weights[j];
    for (int n = 0; n < 4; ++n, term *= dot(direction, row.offsets[j]) / n) z[n] += term;
  }
  // The series of log(amplification_factor) about z[0], from Cauchy's integral.
  const double radius = 0.05;
  constexpr int nodes = 16;
  std::array<double, 4> c{};
  for (int k = 0; k < nodes; ++k) {
    const Complex w = std::polar(radius, 2 * pi * k / nodes);
    const Complex value =
        std::log(amplification_factor(step, z[0] + w) / amplification_factor(step, z[0]));
    for (int n = 1; n < 4; ++n) c[n] += (value / std::pow(w, n)).real() / nodes;
  }
  result.speed = -c[1] * z[1] / step.dt;
  result.viscosity = (c[1] * z[2] + c[2] * z[1] * z[1]) / step.dt;
  result.dispersion = (c[1] * z[3] + 2 * c[2] * z[1] * z[2] + c[3] * z[1] * z[1] * z[1]) / step.dt;
  return result;
}

}  // namespace gmls
