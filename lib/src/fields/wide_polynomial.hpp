#pragma once

#include "fields/plan.hpp"
#include "fields/thresholds.hpp"

namespace gmls::detail {

using PowerList = std::array<double, highest_wide_degree(1) + 1>;
/// Of each coordinate of a place.
using Powers = std::array<PowerList, 3>;

/// The derivative of this order of each power.
[[nodiscard]] inline PowerList derived(PowerList powers, int order) {
  for (; order > 0; --order) {
    for (std::size_t k = powers.size() - 1; k > 0; --k)
      powers[k] = static_cast<double>(k) * powers[k - 1];
    powers[0] = 0;
  }
  return powers;
}

/// What is kept of a wide fit.
struct WidePolynomial {
  int dimension = 0;
  int degree = 0;
  Point origin{};
  std::array<Point, 3> axes{};     ///< a place's coordinates are these times its offset
  std::array<Point, 2> normals{};  ///< on a sheet: the directions of its heights
  /// Columns x the monomials of a Basis. A sheet's heights come last.
  std::vector<double> coefficients{};

  [[nodiscard]] Powers powers_at(const Point& target) const;
  [[nodiscard]] double partial(std::size_t column, const Powers& powers,
                               const Exponents& orders) const;
};

/// Writes derivatives at one target as sums of partials in a wide fit's coordinates. On a sheet
/// X(s), with the dual tangents T^a, the gradient is F_a T^a and the covariant Hessian is
/// (F_ab - F_c T^c . X_ab) T^a T^b. A polynomial without coefficients stands for a flat sheet.
class ChainRule {
 public:
  ChainRule(const FieldSpace& space, const WidePolynomial& polynomial, const Point& target);

  /// Calls add(orders, factor) for each partial that makes up a functional.
  template <class Add>
  void for_each_partial(const Functional& functional, const Add& add) const {
    if (is_curved_) {
      const std::array<double, 6> factors = on_sheet(functional);
      for (std::size_t k = 0; k < factors.size(); ++k) {
        if (factors[k] != 0) add(partials[k], factors[k]);
      }
      return;
    }
    for (const Functional::Term& term : functional.terms()) {
      const int dimension = polynomial_.dimension;
      if ((dimension < 3 && term.orders[2] > 0) || (dimension < 2 && term.orders[1] > 0)) continue;
      double factor = term.factor;
      for (int a = 0; a < 3; ++a) factor *= integer_power(polynomial_.axes[a][a], term.orders[a]);
      add(term.orders, factor);
    }
  }
  /// From the target to the sheet.
  [[nodiscard]] Point step() const;

  const Powers powers;

 private:
  static constexpr std::array<Exponents, 6> partials{
      {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {2, 0, 0}, {1, 1, 0}, {0, 2, 0}}};

  void follow_sphere();
  void follow_sheet();
  /// Of the heights, along their normals.
  [[nodiscard]] Point height_partial(const Exponents& orders) const;
  [[nodiscard]] std::array<double, 6> on_sheet(const Functional& functional) const;

  const WidePolynomial& polynomial_;
  Point target_;
  bool is_curved_;
  /// For each coordinate, its derivatives along the functionals' axes: the first, and the second.
  std::array<Point, 2> slopes_{};
  std::array<std::array<Point, 3>, 2> bends_{};
};

}  // namespace gmls::detail
