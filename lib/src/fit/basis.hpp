#pragma once

#include <array>
#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

using Exponents = std::array<int, 3>;

constexpr int max_degree = 10;

constexpr int total_order(const Exponents& exponents) {
  return exponents[0] + exponents[1] + exponents[2];
}

constexpr double factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }

constexpr double factorial(const Exponents& exponents) {
  return factorial(exponents[0]) * factorial(exponents[1]) * factorial(exponents[2]);
}

constexpr double integer_power(double base, int exponent) {
  double result = 1;
  for (int i = 0; i < exponent; ++i) result *= base;
  return result;
}

/// How many monomials in `dimension` variables have at most this degree.
constexpr int basis_size(int dimension, int degree) {
  int size = 1;
  for (int axis = 1; axis <= dimension; ++axis) size = size * (degree + axis) / axis;
  return size;
}

/// A monomial's place in the Basis of this degree, in any dimension.
constexpr int monomial_index(int degree, const Exponents& exponents) {
  const auto [x, y, z] = exponents;
  return basis_size(3, degree) - basis_size(3, degree - z) + basis_size(2, degree - z) -
         basis_size(2, degree - z - y) + x;
}

/// The monomials up to a degree. The exponent of x runs fastest and that of z slowest, which is
/// the order of a nested Horner scheme.
class Basis {
 public:
  Basis(int dimension, int degree);

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] int size() const { return static_cast<int>(exponents_.size()); }
  [[nodiscard]] const Exponents& exponents(int monomial) const { return exponents_[monomial]; }
  [[nodiscard]] int index(const Exponents& exponents) const {
    return monomial_index(degree_, exponents);
  }
  /// The monomial's own derivative.
  [[nodiscard]] double factorial_of(int monomial) const { return factorials_[monomial]; }

  /// Writes factor * monomial(point) for each monomial, `stride` apart. Degree <= max_degree.
  void evaluate(const Point& point, double factor, double* values, std::ptrdiff_t stride = 1) const;

 private:
  int dimension_;
  int degree_;
  std::vector<Exponents> exponents_;
  std::vector<double> factorials_;
};

}  // namespace gmls::detail
