#include "fit/polynomial_fit.hpp"

#include <numeric>

#include "fit/sums.hpp"

namespace gmls::detail {
namespace {

/// The kernel is (1 - distance / support)^4, with the support this far past the last point.
constexpr double support_margin = 1.3;
/// A variance below this share of the largest is rounding.
constexpr double least_variance = 1e-14;
/// The normal equations lose digits, which a round or two of refinement win back.
constexpr int most_refinements = 4;
constexpr double exact_to = 1e-13;

}  // namespace

PolynomialFit::PolynomialFit(int dimension, int degree)
    : basis_(dimension, degree),
      order_(basis_.size()),
      scales_(basis_.size()),
      wanted_(basis_.size()),
      row_(basis_.size()) {
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::stable_sort(order_, {},
                           [&](int monomial) { return total_order(basis_.exponents(monomial)); });
}

Point PolynomialFit::mapped(const Point& offset) const {
  return {dot(map_[0], offset), dot(map_[1], offset), dot(map_[2], offset)};
}

/// Gram and Schmidt's process on the coordinates as functions of the points, the widest first.
void PolynomialFit::whiten(std::span<const Point> offsets) {
  std::array<Point, 3> moments{};
  for (const Point& x : offsets) {
    for (int a = 0; a < 3; ++a) moments[a] = moments[a] + x[a] * x;
  }
  const auto product = [&](const Point& u, const Point& v) {
    return u[0] * dot(moments[0], v) + u[1] * dot(moments[1], v) + u[2] * dot(moments[2], v);
  };
  const double least = least_variance * (moments[0][0] + moments[1][1] + moments[2][2]);
  const int dimension = basis_.dimension();
  map_ = {};
  for (int a = 0; a < dimension; ++a) map_[a][a] = 1;
  for (int a = 0; a < dimension; ++a) {
    for (int b = a + 1; b < dimension; ++b) {
      if (product(map_[b], map_[b]) > product(map_[a], map_[a])) std::swap(map_[a], map_[b]);
    }
    map_[a] = (1 / std::sqrt(std::max(least, product(map_[a], map_[a])))) * map_[a];
    for (int b = a + 1; b < dimension; ++b) map_[b] = map_[b] - product(map_[a], map_[b]) * map_[a];
  }
  double reach = 0;
  for (const Point& x : offsets) reach = std::max(reach, squared_norm(mapped(x)));
  for (Point& row : map_) row = (1 / std::sqrt(reach)) * row;
}

int PolynomialFit::factorize(std::span<const Point> offsets) {
  whiten(offsets);
  const int size = basis_.size();
  const auto count = std::ssize(offsets);
  // A term's values at all points lie together, times the root of the kernel.
  kernel_.resize(count);
  monomials_.resize(count * size);
  for (std::ptrdiff_t j = 0; j < count; ++j) {
    const Point x = mapped(offsets[j]);
    kernel_[j] = integer_power(1 - norm(x) / support_margin, 2);
    basis_.evaluate(x, kernel_[j], row_.data());
    for (int i = 0; i < size; ++i) monomials_[i * count + j] = row_[order_[i]];
  }
  products_.clear();
  for (int i = 0; i < size; ++i) {
    const double* values = &monomials_[i * count];
    const double square = inner_product(values, values, count);
    scales_[i] = square > least_variance * least_variance ? 1 / std::sqrt(square) : 0;
  }
  for (int i = 0; i < size; ++i) {
    for (int k = i; k < size; ++k)
      products_.push_back(scales_[i] * scales_[k] *
                          inner_product(&monomials_[i * count], &monomials_[k * count], count));
  }
  std::ranges::fill(wanted_, 0);
  return leave_out(least_pivot);
}

int PolynomialFit::leave_out(double share) {
  factors_.factorize(products_, basis_.size(), {}, share);
  int count = 0;
  for (int i = 0; i < basis_.size(); ++i) count += factors_.is_raised(i) ? 1 : 0;
  return count;
}

void PolynomialFit::add_value(const Point& offset, double factor) {
  basis_.evaluate(mapped(offset), factor, row_.data());
  for (int i = 0; i < basis_.size(); ++i) wanted_[i] += row_[order_[i]];
}

double PolynomialFit::solve(std::vector<double>& weights) {
  const int size = basis_.size();
  const auto count = std::ssize(kernel_);
  weights.assign(count, 0);
  double residual = 0;
  for (int round = 0; round <= most_refinements; ++round) {
    double kept = residual = 0;  // of the terms that are not left out
    for (int i = 0; i < size; ++i) {
      const double lack =
          wanted_[i] -
          (round > 0 ? inner_product(&monomials_[i * count], weights.data(), count) : 0);
      row_[i] = scales_[i] * lack;
      if (!(std::abs(lack) <= residual)) residual = std::abs(lack);
      if (!factors_.is_raised(i)) kept = std::max(kept, std::abs(lack));
    }
    if (kept <= exact_to || round == most_refinements) break;
    factors_.forward(row_);
    factors_.backward(row_);
    for (int i = 0; i < size; ++i) {
      const double factor = scales_[i] * row_[i];
      for (std::ptrdiff_t j = 0; j < count; ++j) weights[j] += factor * monomials_[i * count + j];
    }
  }
  for (std::ptrdiff_t j = 0; j < count; ++j) weights[j] *= kernel_[j];
  std::ranges::fill(wanted_, 0);
  return std::isfinite(std::reduce(weights.begin(), weights.end())) ? residual : infinity;
}

}  // namespace gmls::detail
