#pragma once

#include "pde/bounded/edge_mesh.hpp"
#include "pde/terms/site_function.hpp"

namespace gmls::detail {

/// All unknowns at an EdgeMesh's vertices, one after another.
struct VertexState {
  double time = 0;
  Eigen::VectorXd u{};
  std::vector<Point> gradients{};
  std::vector<double> scales{};  ///< the largest |value| of each unknown
};

/// What the functions of one scheme share. It is all borrowed.
struct VertexContext {
  const Domain& domain;
  const EdgeMesh& mesh;
  std::span<const Equation> equations;
  const Team& team;
};

/// A product of coefficients at all vertices, or at some on the boundary.
class VertexFunction {
 public:
  /// `points` may be copies of the vertices' own. All three lists are empty for all vertices.
  VertexFunction(const VertexContext& context, std::vector<TermFactor> factors,
                 std::vector<Index> vertices = {}, const std::vector<Index>& points = {},
                 std::vector<Point> normals = {});

  /// Throws TermFailure, whose site is the vertex.
  const Eigen::VectorXd& evaluate(const VertexState& state);
  /// By an unknown's value, at the last evaluation. Null if it does not read that.
  const Eigen::VectorXd* differentiate(int unknown, const VertexState& state);

  [[nodiscard]] const Eigen::VectorXd& values() const { return function_.values; }
  [[nodiscard]] bool varies() const {
    return !function_.reads.empty() || function_.varies_in_time();
  }

 private:
  Index size_;
  std::vector<Index> vertices_;
  std::unique_ptr<PointPlaces> places_;
  SiteFunction function_;
  std::vector<Eigen::VectorXd> gathered_, derivatives_;
};

}  // namespace gmls::detail
