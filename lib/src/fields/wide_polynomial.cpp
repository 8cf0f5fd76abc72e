#include "fields/wide_polynomial.hpp"

#include "geometry/sphere.hpp"

namespace gmls::detail {

Powers WidePolynomial::powers_at(const Point& target) const {
  Powers powers;
  for (int a = 0; a < 3; ++a) {
    const double x = dot(axes[a], target - origin);
    powers[a][0] = 1;
    for (std::size_t k = 1; k < powers[a].size(); ++k) powers[a][k] = x * powers[a][k - 1];
  }
  return powers;
}

double WidePolynomial::partial(std::size_t column, const Powers& powers,
                               const Exponents& orders) const {
  const double* next = &coefficients[column * basis_size(dimension, degree)];
  const PowerList x = derived(powers[0], orders[0]);
  const PowerList y = derived(powers[1], orders[1]);
  const PowerList z = derived(powers[2], orders[2]);
  double sum = 0;
  for (int c = 0; c <= (dimension > 2 ? degree : 0); ++c) {
    for (int b = 0; b <= (dimension > 1 ? degree - c : 0); ++b) {
      double along_x = 0;
      for (int a = 0; a <= degree - b - c; ++a) along_x += x[a] * *next++;
      sum += along_x * y[b] * z[c];
    }
  }
  return sum;
}

ChainRule::ChainRule(const FieldSpace& space, const WidePolynomial& polynomial, const Point& target)
    : powers(polynomial.powers_at(target)),
      polynomial_(polynomial),
      target_(target),
      is_curved_(space.extras.on_sphere || space.is_sheet()) {
  if (space.extras.on_sphere) follow_sphere();
  if (space.is_sheet()) follow_sheet();
}

// The functionals' axes are east and north. The sphere falls away as s^2 / 2R.
void ChainRule::follow_sphere() {
  const Chart chart = east_and_north(target_);
  for (int a = 0; a < 2; ++a) {
    slopes_[a] = chart.components(polynomial_.axes[a]);
    bends_[a][0][0] = bends_[a][1][1] = -dot(polynomial_.axes[a], target_) / squared_norm(target_);
  }
}

Point ChainRule::height_partial(const Exponents& orders) const {
  const int dimension = polynomial_.dimension;
  const std::size_t columns =
      polynomial_.coefficients.size() / basis_size(dimension, polynomial_.degree);
  Point sum{};
  for (int k = 0; k < 3 - dimension && columns > 0 && (dimension > 1 || orders[1] == 0); ++k)
    sum = sum +
          polynomial_.partial(columns - 3 + dimension + k, powers, orders) * polynomial_.normals[k];
  return sum;
}

void ChainRule::follow_sheet() {
  const int dimension = polynomial_.dimension;
  std::array<Point, 2> tangents{};
  for (int a = 0; a < dimension; ++a) {
    const Point& axis = polynomial_.axes[a];
    tangents[a] = (1 / squared_norm(axis)) * axis + height_partial(partials[1 + a]);
  }
  const double e = squared_norm(tangents[0]);
  const double f = dot(tangents[0], tangents[1]);
  const double g = dimension > 1 ? squared_norm(tangents[1]) : 1;
  slopes_[0] = (1 / (e * g - f * f)) * (g * tangents[0] - f * tangents[1]);
  slopes_[1] = (1 / (e * g - f * f)) * (e * tangents[1] - f * tangents[0]);
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) {
      const Point second = height_partial(partials[3 + a + b]);
      for (int c = 0; c < dimension; ++c) {
        const double symbol = dot(slopes_[c], second);
        for (int i = 0; i < 3; ++i) {
          bends_[c][i] = bends_[c][i] - symbol * slopes_[a][i] * slopes_[b];
          if (a != b) bends_[c][i] = bends_[c][i] - symbol * slopes_[b][i] * slopes_[a];
        }
      }
    }
  }
}

Point ChainRule::step() const {
  Point step = height_partial({});
  for (const Point& normal : polynomial_.normals)
    step = step - dot(normal, target_ - polynomial_.origin) * normal;
  return step;
}

std::array<double, 6> ChainRule::on_sheet(const Functional& functional) const {
  std::array<double, 6> factors{};
  const auto& [u, v] = slopes_;
  for (const Functional::Term& term : functional.terms()) {
    const auto [nx, ny, nz] = term.orders;
    const int i = nx > 0 ? 0 : ny > 0 ? 1 : 2;
    const int j = nz > 0 ? 2 : ny > 0 ? 1 : 0;
    const int order = nx + ny + nz;
    if (order == 0) factors[0] += term.factor;
    for (int a = 0; a < 2 && order > 0; ++a)
      factors[1 + a] += term.factor * (order == 1 ? slopes_[a][i] : bends_[a][i][j]);
    if (order < 2) continue;
    factors[3] += term.factor * u[i] * u[j];
    factors[4] += term.factor * (u[i] * v[j] + v[i] * u[j]);
    factors[5] += term.factor * v[i] * v[j];
  }
  return factors;
}

}  // namespace gmls::detail
