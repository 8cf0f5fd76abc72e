#pragma once

#include "pde/weak/mesh.hpp"

namespace gmls::detail {

/// Of a quadrature rule on a simplex. The weights sum to 1.
struct RulePoint {
  Barycentric at;
  double weight;
};

/// Stroud's conical product of Gauss-Jacobi rules, which is exact up to degree 2 per_axis - 1.
[[nodiscard]] std::vector<RulePoint> simplex_rule(int dimension, int per_axis);

/// Each node's Lagrange polynomial at one place, and its derivatives along the edges from corner 0.
struct ShapeValues {
  std::vector<double> values;
  std::vector<Point> slopes;
};

/// Lagrange's element on evenly spaced nodes.
class LagrangeElement {
 public:
  LagrangeElement(int element_dimension, int element_degree);

  [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
  [[nodiscard]] Barycentric place(int node) const;
  void evaluate(const Barycentric& at, ShapeValues& result) const;
  [[nodiscard]] std::vector<ShapeValues> tabulate(std::span<const RulePoint> rule) const;

  int dimension;
  int degree;
  std::vector<std::array<int, 4>> nodes;  ///< barycentric coordinates, times the degree
};

/// The map from the reference simplex, at one place.
struct ElementMap {
  /// `tangents` are its derivatives along the edges from corner 0.
  ElementMap(int dimension, const Point& place, const std::array<Point, 3>& tangents);

  [[nodiscard]] Point gradient(const Point& slopes) const {
    return slopes[0] * duals[0] + slopes[1] * duals[1] + slopes[2] * duals[2];
  }
  /// A facet's outward normal, as long as the facet would be large if the map were affine.
  [[nodiscard]] Point area_vector(int dimension, int opposite) const;

  Point position;
  std::array<Point, 3> duals{};  ///< the gradients of the barycentric coordinates from 1 on
  Point orientation{};           ///< turns round if the map folds over
  double measure = 0;            ///< that the simplex would have if the map were affine
};

[[nodiscard]] std::array<Point, 3> edges_of(const Mesh& mesh, Index simplex);
/// At corner 0.
[[nodiscard]] inline ElementMap straight_map(const Mesh& mesh, Index simplex) {
  return {mesh.dimension, mesh.positions[mesh.simplices[simplex][0]], edges_of(mesh, simplex)};
}

}  // namespace gmls::detail
