#include "pde/strong/upwind.hpp"

#include <Eigen/LU>

namespace gmls::detail {
namespace {

using Eigen::Vector3d;

/// The simplex method, on three equations. Slack along each axis gives it a start, and takes up
/// what the neighbours cannot give.
MonotoneSlope cheapest_weights(std::span<const Neighbor> near, const Point& direction) {
  constexpr double slack_cost = 50;
  double reach = 0;
  for (const Neighbor& other : near) reach = std::max(reach, norm(other.offset));
  std::vector<Vector3d> columns;
  columns.reserve(6 + near.size());
  std::vector<double> costs(6, slack_cost);
  for (int k = 0; k < 6; ++k) columns.emplace_back((k < 3 ? 1.0 : -1.0) * Vector3d::Unit(k % 3));
  for (const Neighbor& other : near) {
    columns.emplace_back(Vector3d::Map(other.offset.data()) / reach);
    costs.push_back(std::pow(columns.back().norm(), 3));
  }
  const Vector3d wanted = Vector3d::Map(direction.data()) / norm(direction);
  std::array<int, 3> basis{};
  for (int axis = 0; axis < 3; ++axis) basis[axis] = wanted[axis] < 0 ? axis + 3 : axis;
  Vector3d amounts;
  for (int exchange = 0;; ++exchange) {
    Eigen::Matrix3d matrix;
    matrix << columns[basis[0]], columns[basis[1]], columns[basis[2]];
    const Eigen::Matrix3d inverse = matrix.inverse();
    amounts = (inverse * wanted).cwiseMax(0);
    const Vector3d prices =
        inverse.transpose() * Vector3d(costs[basis[0]], costs[basis[1]], costs[basis[2]]);
    int entering = -1;
    double best_gain = 1e-10;
    for (int k = 0; k < std::ssize(columns); ++k) {
      const double gain = prices.dot(columns[k]) - costs[k];
      if (gain > best_gain) std::tie(best_gain, entering) = std::pair(gain, k);
    }
    if (entering < 0 || exchange == 40) break;
    const Vector3d shares = inverse * columns[entering];
    int leaving = -1;
    for (int k = 0; k < 3; ++k) {
      if (shares[k] > 1e-9 &&
          (leaving < 0 || amounts[k] * shares[leaving] < amounts[leaving] * shares[k]))
        leaving = k;
    }
    if (leaving < 0) break;
    basis[leaving] = entering;
  }
  MonotoneSlope slope;
  for (int k = 0; k < 3; ++k) {
    if (basis[k] < 6) slope.is_exact = slope.is_exact && amounts[k] < 1e-9;
    if (basis[k] < 6 || amounts[k] < 1e-13) continue;
    slope.weights.emplace_back(near[basis[k] - 6].point, amounts[k] * norm(direction) / reach);
    slope.sum += slope.weights.back().second;
  }
  return slope;
}

/// z / (e^z - 1).
double bernoulli(double z) { return z < 1e-10 ? 1 : z > 700 ? 0 : z / std::expm1(z); }

}  // namespace

void MonotoneSlope::append_to(Index point, RowEntries& entries, double factor) const {
  for (const auto& [other, weight] : weights) entries.emplace_back(other, factor * weight);
  entries.emplace_back(point, -factor * sum);
}

MonotoneSlope monotone_slope(const Domain& domain, const Stencils& stencils, Index point,
                             const Point& direction) {
  if (direction == Point{}) return {};
  std::vector<Neighbor> near;
  for (const Index other : row_of(stencils.pattern(), point).columns) {
    if (other != point) near.push_back({other, domain.offset(point, other)});
  }
  MonotoneSlope slope = cheapest_weights(near, direction);
  if (slope.is_exact || domain.on_boundary(point)) return slope;
  return cheapest_weights(domain.nearest(point, 4 * static_cast<int>(near.size())), direction);
}

void fit_exponentially(const Domain& domain, const Stencils& stencils, Index point,
                       const Point& velocity, double diffusion, RowEntries& row) {
  Point drift = -1.0 * velocity;
  double spread = 0;
  double positive_spread = 0;
  for (const auto& [other, weight] : row) {
    const Point edge = domain.offset(point, other);
    drift = drift + weight * edge;
    spread += weight * squared_norm(edge);
    positive_spread += std::max(weight, 0.0) * squared_norm(edge);
  }
  // Edges along the flow lose the diffusion that upwinding gives back; those across it keep it.
  double sum = 0;
  for (auto& [other, weight] : row) {
    const Point edge = domain.offset(point, other);
    weight = other == point || weight <= 0 || spread <= 0 || diffusion <= 0
                 ? 0
                 : weight * spread / positive_spread *
                       bernoulli(std::abs(dot(velocity, edge)) / diffusion);
    drift = drift - weight * edge;
    sum += weight;
  }
  row.emplace_back(point, -sum);
  monotone_slope(domain, stencils, point, drift).append_to(point, row);
}

}  // namespace gmls::detail
