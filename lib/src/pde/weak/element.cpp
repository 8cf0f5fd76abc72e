#include "pde/weak/element.hpp"

#include "fit/basis.hpp"
#include "support/lapack.hpp"

namespace gmls::detail {
namespace {

/// On (0, 1), for the weight (1 - t)^alpha, by Golub and Welsch's eigenvalue problem.
std::vector<std::pair<double, double>> gauss_jacobi(int count, double alpha) {
  std::vector<double> diagonal(count);
  std::vector<double> beside(count);
  for (int k = 0; k < count; ++k) {
    const double sum = 2 * k + alpha;
    diagonal[k] = alpha > 0 ? -alpha * alpha / (sum * (sum + 2)) : 0;
    beside[k] = 2 * (k + 1) * (k + 1 + alpha) / ((sum + 2) * std::sqrt((sum + 1) * (sum + 3)));
  }
  std::vector<double> vectors(static_cast<std::size_t>(count) * count);
  LAPACKE_dstev(LAPACK_COL_MAJOR, 'V', count, diagonal.data(), beside.data(), vectors.data(),
                count);
  std::vector<std::pair<double, double>> rule;
  rule.reserve(count);
  for (int k = 0; k < count; ++k)
    rule.emplace_back((1 + diagonal[k]) / 2, vectors[k * count] * vectors[k * count]);
  return rule;
}

}  // namespace

std::vector<RulePoint> simplex_rule(int dimension, int per_axis) {
  std::vector<RulePoint> rule{{corner_at(0), 1}};
  for (int apex = 1; apex <= dimension; ++apex) {
    std::vector<RulePoint> cone;
    for (const auto& [height, weight] : gauss_jacobi(per_axis, apex - 1)) {
      for (const RulePoint& base : rule)
        cone.push_back({between(base.at, corner_at(apex), height), weight * base.weight});
    }
    rule = std::move(cone);
  }
  return rule;
}

LagrangeElement::LagrangeElement(int element_dimension, int element_degree)
    : dimension(element_dimension), degree(element_degree) {
  const Basis basis(dimension, degree);
  for (int k = 0; k < basis.size(); ++k) {
    const Exponents& counts = basis.exponents(k);
    nodes.push_back({degree - total_order(counts), counts[0], counts[1], counts[2]});
  }
}

Barycentric LagrangeElement::place(int node) const {
  Barycentric result{};
  for (int k = 0; k < 4; ++k) result[k] = 1.0 * nodes[node][k] / degree;
  return result;
}

void LagrangeElement::evaluate(const Barycentric& at, ShapeValues& result) const {
  // A node's polynomial is the product over the corners of binomial(degree x coordinate, count).
  std::array<std::array<double, max_degree + 1>, 4> factors{};
  std::array<std::array<double, max_degree + 1>, 4> rates{};
  for (int k = 0; k < 4; ++k) {
    factors[k][0] = 1;
    for (int count = 1; count <= degree && k <= dimension; ++count) {
      const double next = degree * at[k] - (count - 1);
      factors[k][count] = factors[k][count - 1] * next / count;
      rates[k][count] = (rates[k][count - 1] * next + factors[k][count - 1] * degree) / count;
    }
  }
  result.values.resize(size());
  result.slopes.resize(size());
  for (int node = 0; node < size(); ++node) {
    const auto [a, b, c, d] = nodes[node];
    const double low = factors[0][a] * factors[1][b];
    const double high = factors[2][c] * factors[3][d];
    const double first = rates[0][a] * factors[1][b] * high;
    result.values[node] = low * high;
    result.slopes[node] = {factors[0][a] * rates[1][b] * high - first,
                           low * rates[2][c] * factors[3][d] - first,
                           low * factors[2][c] * rates[3][d] - first};
  }
}

std::vector<ShapeValues> LagrangeElement::tabulate(std::span<const RulePoint> rule) const {
  std::vector<ShapeValues> table(rule.size());
  for (std::size_t k = 0; k < rule.size(); ++k) evaluate(rule[k].at, table[k]);
  return table;
}

ElementMap::ElementMap(int dimension, const Point& place, const std::array<Point, 3>& tangents)
    : position(place) {
  const auto& [a, b, c] = tangents;
  if (dimension == 1) {
    orientation = a;
    duals[0] = (1 / squared_norm(a)) * a;
  } else if (dimension == 2) {
    orientation = cross(a, b);
    const Point normal = (1 / squared_norm(orientation)) * orientation;
    duals = {cross(b, normal), cross(normal, a), Point{}};
  } else {
    orientation[0] = dot(a, cross(b, c));
    const double scale = 1 / orientation[0];
    duals = {scale * cross(b, c), scale * cross(c, a), scale * cross(a, b)};
  }
  measure = norm(orientation) / factorial(dimension);
}

Point ElementMap::area_vector(int dimension, int opposite) const {
  const Point inward = opposite > 0 ? duals[opposite - 1] : -1.0 * (duals[0] + duals[1] + duals[2]);
  return -dimension * measure * inward;
}

std::array<Point, 3> edges_of(const Mesh& mesh, Index simplex) {
  const Vertices& corners = mesh.simplices[simplex];
  std::array<Point, 3> edges{};
  for (int k = 0; k < mesh.dimension; ++k) edges[k] = mesh.chord(corners[0], corners[k + 1]);
  return edges;
}

}  // namespace gmls::detail
