#include "fit/orthogonal_fit.hpp"

#include <numeric>

namespace gmls::detail {
namespace {

/// For each point. A smaller pivot of the normal equations has under three digits.
constexpr double least_novelty = 1e-12;

}  // namespace

OrthogonalFit::OrthogonalFit(int dimension, int degree)
    : basis_(dimension, degree),
      products_(dimension, 2 * degree),

      sums_(static_cast<std::size_t>(products_.size()) * max_lanes) {
  for (int i = 0; i < size(); ++i) monomials_.push_back(basis_.exponents(i));
  std::ranges::stable_sort(monomials_, {}, total_order);
  for (int i = 0; i < size(); ++i) {
    const Exponents& a = monomials_[i];
    for (const Exponents& b : std::span(monomials_).subspan(i))
      gram_moments_.push_back(products_.index({a[0] + b[0], a[1] + b[1], a[2] + b[2]}));
  }
}

void OrthogonalFit::sum(const Basis& basis, std::span<const double> factors) {
  std::fill(factors_.data() + factors.size(), factors_.data() + padded_count_, 0.0);
  sum_monomials(basis, {axes_[0].data(), axes_[1].data(), axes_[2].data()}, factors.data(),
                padded_count_, sums_.data());
}

void OrthogonalFit::factorize(std::span<const Point> points, std::span<const double> weights) {
  weights_ = weights;
  const std::ptrdiff_t count = std::ssize(points);
  padded_count_ = (count + point_block - 1) / point_block * point_block;
  for (int axis = 0; axis < basis_.dimension(); ++axis) {
    axes_[axis].require(padded_count_);
    for (std::ptrdiff_t j = 0; j < count; ++j) axes_[axis][j] = points[j][axis];
    std::fill(axes_[axis].data() + count, axes_[axis].data() + padded_count_, 0.0);
  }
  factors_.require(padded_count_);
  std::fill_n(factors_.data(), count, 1.0);
  std::ranges::copy(weights, factors_.data());
  sum(products_, {factors_.data(), points.size()});

  gram_.clear();
  for (const int moment : gram_moments_) gram_.push_back(sums_[moment]);
  floor_ = least_novelty * gram_.front();
  factors_of_gram_.factorize(gram_, size(), {}, floor_);
  determined_ = size();
  freedom_ = static_cast<int>(count) - size();
  for (int i = 0; i < size(); ++i) {
    if (!factors_of_gram_.is_raised(i)) continue;
    determined_ = std::min(determined_, i);
    ++freedom_;
  }
}

void OrthogonalFit::project(std::span<const double> values, Projection& projection) {
  const std::ptrdiff_t count = std::ssize(values);
  projection.mean = (weights_.empty() ? std::reduce(values.begin(), values.end())
                                      : inner_product(values.data(), weights_.data(), count)) /
                    gram_.front();
  for (std::ptrdiff_t j = 0; j < count; ++j) factors_[j] = values[j] - projection.mean;
  projection.spread = weights_.empty() ? inner_product(factors_.data(), factors_.data(), count) : 0;
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    projection.spread += weights_[j] * factors_[j] * factors_[j];
    factors_[j] *= weights_[j];
  }
  sum(basis_, {factors_.data(), values.size()});
  projection.moments.clear();
  for (const Exponents& monomial : monomials_)
    projection.moments.push_back(sums_[basis_.index(monomial)]);
  std::vector<double>& z = projection.coefficients = projection.moments;
  factors_of_gram_.forward(z);
  projection.residual =
      std::max(0.0, projection.spread - inner_product(z.data(), z.data(), size()));
}

}  // namespace gmls::detail
