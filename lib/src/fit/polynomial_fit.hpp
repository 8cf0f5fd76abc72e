#pragma once

#include <vector>

#include "fit/basis.hpp"
#include "fit/cholesky.hpp"

namespace gmls::detail {

/// The weighted least-squares polynomial on a few points, and the weights that give sums of its
/// values. Distances count in the points' own covariance, so a stretched patch is as a round one.
class PolynomialFit {
 public:
  PolynomialFit(int dimension, int degree);

  [[nodiscard]] const Basis& basis() const { return basis_; }

  /// Terms of degree 2 or more whose singular values are well below the root of `ridge` are left
  /// out, which bounds the weights where the points do not determine them.
  void factorize(std::span<const Point> offsets, double ridge = 0);
  /// Adds factor times the polynomial's value there to what the next solve() is for.
  void add_value(const Point& offset, double factor);
  /// Returns the largest error that the weights leave on a monomial.
  double solve(std::vector<double>& weights);

 private:
  [[nodiscard]] Point mapped(const Point& offset) const;

  Basis basis_;
  std::array<Point, 3> map_{};  ///< lower triangular
  Cholesky factors_;
  std::vector<double> kernel_, monomials_, products_, shifts_, wanted_, row_;
};

}  // namespace gmls::detail
