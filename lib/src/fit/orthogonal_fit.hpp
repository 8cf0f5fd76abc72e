#pragma once

#include "fit/cholesky.hpp"
#include "fit/sums.hpp"

namespace gmls::detail {

/// A least-squares polynomial, in the basis that is orthonormal on its points. That
/// basis rises by degree, so its first coefficients are the fit of any lower degree, and white
/// noise gives each coefficient its own variance. One object serves one thread.
class OrthogonalFit {
 public:
  struct Projection {
    double mean = 0;
    std::vector<double> moments;  ///< of the values less their mean: their sums with each monomial
    std::vector<double> coefficients;
    double spread = 0;    ///< their sum of squares
    double residual = 0;  ///< the part of that which the fit leaves
  };

  OrthogonalFit(int dimension, int degree);

  /// The points must lie within about 1 of the origin. `weights` are empty for 1, and are
  /// borrowed. With them, every sum here is weighted.
  void factorize(std::span<const Point> points, std::span<const double> weights = {});
  /// `values` has one for each point.
  void project(std::span<const double> values, Projection& projection);

  [[nodiscard]] int size() const { return basis_.size(); }
  [[nodiscard]] int degree() const { return basis_.degree(); }
  /// The monomials by rising degree: all that follows is in this order.
  [[nodiscard]] const std::vector<Exponents>& monomials() const { return monomials_; }
  /// The sum of squares of what is new in a monomial. Where the points do not tell it from those
  /// before, this is tiny but positive.
  [[nodiscard]] double novelty(int monomial) const { return factors_of_gram_.pivot(monomial); }
  /// How many leading monomials the points determine.
  [[nodiscard]] int determined() const { return determined_; }
  /// The points, less the monomials that they determine.
  [[nodiscard]] int freedom() const { return freedom_; }

  /// Factorizes the normal equations with a penalty on the square of each monomial's coefficient.
  void penalize(std::span<const double> penalties, Cholesky& factors) const {
    factors.factorize(gram_, size(), penalties, floor_);
  }

 private:
  void sum(const Basis& basis, std::span<const double> factors);

  Basis basis_;
  Basis products_;
  std::vector<Exponents> monomials_;
  std::vector<int> gram_moments_;  ///< which sum each entry on or above the diagonal is
  std::vector<double> gram_;
  std::span<const double> weights_;
  double floor_ = 0;
  Cholesky factors_of_gram_;
  int determined_ = 0;
  int freedom_ = 0;
  std::ptrdiff_t padded_count_ = 0;
  std::array<Buffer<double>, 3> axes_;
  Buffer<double> factors_;
  Buffer<double> sums_;
};

}  // namespace gmls::detail
