#include "fit/polynomial_fit.hpp"

#include <numeric>

namespace gmls::detail {
namespace {

/// The kernel is (1 - distance / support)^4, with the support this far past the last point.
constexpr double support_margin = 1.3;
/// Variances and pivots below this share of the largest are rounding.
constexpr double negligible_share = 1e-14;
/// Each round of refinement shrinks the error on a determined term by ridge / singular value^2.
constexpr int most_refinements = 8;
constexpr double exact_to = 1e-14;

}  // namespace

PolynomialFit::PolynomialFit(int dimension, int degree)
    : basis_(dimension, degree), wanted_(basis_.size()), row_(basis_.size()) {}

Point PolynomialFit::mapped(const Point& offset) const {
  return {dot(map_[0], offset), dot(map_[1], offset), dot(map_[2], offset)};
}

void PolynomialFit::factorize(std::span<const Point> offsets, double ridge) {
  // Gram and Schmidt's process, on the coordinates as functions of the points.
  std::array<Point, 3> moments{};
  for (const Point& x : offsets) {
    for (int a = 0; a < 3; ++a) moments[a] = moments[a] + x[a] * x;
  }
  const auto product = [&](const Point& u, const Point& v) {
    return u[0] * dot(moments[0], v) + u[1] * dot(moments[1], v) + u[2] * dot(moments[2], v);
  };
  const double least = negligible_share * (moments[0][0] + moments[1][1] + moments[2][2]);
  map_ = {};
  for (int a = 0; a < basis_.dimension(); ++a) {
    map_[a][a] = 1;
    for (int b = 0; b < a; ++b) map_[a] = map_[a] - product(map_[a], map_[b]) * map_[b];
    map_[a] = (1 / std::sqrt(std::max(least, product(map_[a], map_[a])))) * map_[a];
  }
  double reach = 0;
  for (const Point& x : offsets) reach = std::max(reach, squared_norm(mapped(x)));
  for (Point& row : map_) row = (1 / std::sqrt(reach)) * row;

  const int size = basis_.size();
  kernel_.clear();
  monomials_.resize(offsets.size() * size);
  products_.assign(static_cast<std::size_t>(size) * (size + 1) / 2, 0);
  for (double* values = monomials_.data(); const Point& offset : offsets) {
    const Point x = mapped(offset);
    const double weight = kernel_.emplace_back(integer_power(1 - norm(x) / support_margin, 4));
    basis_.evaluate(x, 1, values);
    double* sums = products_.data();
    for (int i = 0; i < size; sums += size - i++) {
      const double factor = weight * values[i];
      for (int j = i; j < size; ++j) sums[j - i] += factor * values[j];
    }
    values += size;
  }
  shifts_.resize(size);
  for (int i = 0; i < size; ++i)
    shifts_[i] = total_order(basis_.exponents(i)) > 1 ? ridge * products_[0] : 0;
  factors_.factorize(products_, size, shifts_, negligible_share * products_[0]);
  std::ranges::fill(wanted_, 0);
}

void PolynomialFit::add_value(const Point& offset, double factor) {
  basis_.evaluate(mapped(offset), factor, row_.data());
  for (int i = 0; i < basis_.size(); ++i) wanted_[i] += row_[i];
}

double PolynomialFit::solve(std::vector<double>& weights) {
  const int size = basis_.size();
  weights.assign(kernel_.size(), 0);
  double residual = infinity;
  for (int round = 0; round < most_refinements && residual > exact_to; ++round) {
    row_ = wanted_;
    factors_.forward(row_);
    factors_.backward(row_);
    for (std::size_t j = 0; j < weights.size(); ++j) {
      const double* values = &monomials_[j * size];
      const double change = kernel_[j] * std::inner_product(row_.begin(), row_.end(), values, 0.0);
      weights[j] += change;
      for (int i = 0; i < size; ++i) wanted_[i] -= change * values[i];
    }
    residual = 0;
    for (const double lack : wanted_)
      residual = std::abs(lack) <= residual ? residual : std::abs(lack);
  }
  std::ranges::fill(wanted_, 0);
  return std::isfinite(std::reduce(weights.begin(), weights.end())) ? residual : infinity;
}

}  // namespace gmls::detail
