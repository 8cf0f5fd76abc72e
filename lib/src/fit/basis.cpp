#include "fit/basis.hpp"

namespace gmls::detail {

Basis::Basis(int dimension, int degree) : dimension_(dimension), degree_(degree) {
  for (int z = 0; z <= (dimension > 2 ? degree : 0); ++z) {
    for (int y = 0; y <= (dimension > 1 ? degree - z : 0); ++y) {
      for (int x = 0; x <= degree - z - y; ++x) exponents_.push_back({x, y, z});
    }
  }
  factorials_.reserve(exponents_.size());
  for (const Exponents& monomial : exponents_) factorials_.push_back(factorial(monomial));
}

void Basis::evaluate(const Point& point, double factor, double* values,
                     std::ptrdiff_t stride) const {
  std::array<std::array<double, max_degree + 1>, 3> powers;
  for (int axis = 0; axis < 3; ++axis) {
    powers[axis][0] = axis == 0 ? factor : 1;
    for (int k = 1; k <= degree_; ++k) powers[axis][k] = powers[axis][k - 1] * point[axis];
  }
  for (const auto& [x, y, z] : exponents_) {
    *values = powers[0][x] * powers[1][y] * powers[2][z];
    values += stride;
  }
}

}  // namespace gmls::detail
