// Must be compiled without contraction into fused multiply-adds, which would change the roundings
// that these sums recover.

#include "geometry/predicates.hpp"

#include <vector>

namespace gmls::detail {
namespace {

/// Evaluates a formula with all its terms made positive, which scales its rounding.
struct Magnitude {
  double value = 0;

  static Magnitude difference(double a, double b) { return {std::abs(a - b)}; }
  friend Magnitude operator+(Magnitude a, Magnitude b) { return {a.value + b.value}; }
  friend Magnitude operator-(Magnitude a, Magnitude b) { return a + b; }
  friend Magnitude operator*(Magnitude a, Magnitude b) { return {a.value * b.value}; }
};

struct Rounded {
  double value = 0;

  static Rounded difference(double a, double b) { return {a - b}; }
  friend Rounded operator+(Rounded a, Rounded b) { return {a.value + b.value}; }
  friend Rounded operator-(Rounded a, Rounded b) { return {a.value - b.value}; }
  friend Rounded operator*(Rounded a, Rounded b) { return {a.value * b.value}; }
};

/// A rounded value and what the rounding left out, which together have about 32 digits.
struct DoubleDouble {
  double value = 0;
  double rest = 0;

  // These three are exact.
  static DoubleDouble sum(double a, double b) {
    const double total = a + b;
    const double from_b = total - a;
    return {total, (a - (total - from_b)) + (b - from_b)};
  }
  static DoubleDouble difference(double a, double b) { return sum(a, -b); }
  static DoubleDouble product(double a, double b) { return {a * b, std::fma(a, b, -(a * b))}; }

  friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble head = sum(a.value, b.value);
    return sum(head.value, head.rest + (a.rest + b.rest));
  }
  friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
    return a + DoubleDouble{-b.value, -b.rest};
  }
  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble head = product(a.value, b.value);
    return sum(head.value, head.rest + (a.value * b.rest + a.rest * b.value));
  }
};

/// One operation of DoubleDouble loses less than this many times what one of double does.
constexpr double double_double_gain = 8 * std::numeric_limits<double>::epsilon();

/// An exact sum of doubles that are not 0, ascend in size, and have no binary place in common.
class Expansion {
 public:
  static Expansion difference(double a, double b) {
    Expansion result;
    result.add(a);
    result.add(-b);
    return result;
  }
  friend Expansion operator+(Expansion a, const Expansion& b) {
    for (const double part : b.parts_) a.add(part);
    return a;
  }
  friend Expansion operator-(Expansion a, const Expansion& b) {
    for (const double part : b.parts_) a.add(-part);
    return a;
  }
  friend Expansion operator*(const Expansion& a, const Expansion& b) {
    Expansion result;
    for (const double left : a.parts_) {
      for (const double right : b.parts_) {
        const DoubleDouble term = DoubleDouble::product(left, right);
        result.add(term.rest);
        result.add(term.value);
      }
    }
    return result;
  }

  [[nodiscard]] int sign() const { return parts_.empty() ? 0 : parts_.back() > 0 ? 1 : -1; }

 private:
  void add(double carry) {
    if (carry == 0) return;
    std::size_t kept = 0;
    for (const double part : parts_) {
      const DoubleDouble total = DoubleDouble::sum(carry, part);
      if (total.rest != 0) parts_[kept++] = total.rest;
      carry = total.value;
    }
    parts_.resize(kept);
    if (carry != 0) parts_.push_back(carry);
  }

  std::vector<double> parts_;
};

/// `evaluate` takes a number only for its type.
template <class Evaluate>
int sign_of(const Evaluate& evaluate) {
  const double bound = determinant_rounding * evaluate(Magnitude{}).value;
  if (bound == 0) return 0;
  if (const double value = evaluate(Rounded{}).value; std::abs(value) > bound)
    return value > 0 ? 1 : -1;
  if (const double value = evaluate(DoubleDouble{}).value;
      std::abs(value) > double_double_gain * bound)
    return value > 0 ? 1 : -1;
  return evaluate(Expansion{}).sign();
}

}  // namespace

template <int D>
int exact_orientation(const WeightedSimplex<D>& corners) {
  return sign_of([&]<class Number>(const Number& /*type*/) {
    std::array<std::array<Number, D>, D> edges;
    for (int k = 0; k < D; ++k) {
      for (int axis = 0; axis < D; ++axis)
        edges[k][axis] = Number::difference((*corners[k + 1])[axis], (*corners[0])[axis]);
    }
    return volume_determinant<Number, D>(edges);
  });
}

template <int D>
int exact_power_test(const WeightedSimplex<D>& corners, const WeightedPoint<D>& point) {
  return sign_of([&]<class Number>(const Number& /*type*/) {
    std::array<std::array<Number, D + 1>, D + 1> rows;
    for (int k = 0; k <= D; ++k) {
      rows[k][D] = Number::difference(point[D], (*corners[k])[D]);
      for (int axis = 0; axis < D; ++axis) {
        rows[k][axis] = Number::difference((*corners[k])[axis], point[axis]);
        rows[k][D] = rows[k][D] + rows[k][axis] * rows[k][axis];
      }
    }
    return power_determinant<Number, D>(rows);
  });
}

template int exact_orientation<2>(const WeightedSimplex<2>&);
template int exact_orientation<3>(const WeightedSimplex<3>&);
template int exact_power_test<2>(const WeightedSimplex<2>&, const WeightedPoint<2>&);
template int exact_power_test<3>(const WeightedSimplex<3>&, const WeightedPoint<3>&);

}  // namespace gmls::detail
