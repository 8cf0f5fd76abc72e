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

  /// A smaller share is rounding.
  static constexpr double least_pivot = 1e-11;

  /// Takes the points, and returns leave_out(least_pivot).
  int factorize(std::span<const Point> offsets);
  /// Leaves out each term that earlier ones give on these points but for this share of its square,
  /// and returns their count. Terms go by degree, and those along the thinnest axis come last, so
  /// in a thin part the fit stays exact for polynomials along it.
  int leave_out(double share);
  /// Adds factor times the polynomial's value there to what the next solve() is for.
  void add_value(const Point& offset, double factor);
  /// Returns the largest error that the weights leave on a monomial.
  double solve(std::vector<double>& weights);

 private:
  void whiten(std::span<const Point> offsets);
  [[nodiscard]] Point mapped(const Point& offset) const;

  Basis basis_;
  std::vector<int> order_;  ///< of the basis's monomials
  std::array<Point, 3> map_{};
  Cholesky factors_;
  std::vector<double> kernel_, monomials_, products_, scales_, wanted_, row_;
};

}  // namespace gmls::detail
