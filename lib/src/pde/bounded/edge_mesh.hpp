#pragma once

#include "pde/setting.hpp"
#include "pde/weak/space.hpp"

namespace gmls::detail {

/// Two vertices of one simplex. With the hat functions f, c_ij is the integral of f_i grad f_j.
struct MeshEdge {
  Index i, j;
  Point chord{};    ///< from i to j
  Point area{};     ///< (c_ij - c_ji) / 2, half the face between their cells
  Point skew{};     ///< (c_ij + c_ji) / 2, which in a flat domain is 0 but along the boundary
  double mass = 0;  ///< the integral of f_i f_j
  double conductance = 0;  ///< that of -grad f_i . grad f_j
};

/// Linear elements on the weak form's simplices, by edges. Its vertices are those that are points.
struct EdgeMesh {
  EdgeMesh(const Setting& setting, const Team& team);
  EdgeMesh(const EdgeMesh&) = delete;
  EdgeMesh& operator=(const EdgeMesh&) = delete;

  [[nodiscard]] Index size() const { return static_cast<Index>(points.size()); }

  /// A facet's vertices, each with its hat function's integral of the outward normal there.
  using Facet = std::vector<std::pair<Index, Point>>;

  Mesh simplices;
  LagrangeSpace space;  ///< of degree 1
  Operator at_nodes;    ///< from the vertices, as added ones are nodes too
  const std::vector<Index>& points = simplices.points;
  std::vector<MeshEdge> edges;
  std::vector<Facet> facets;
  std::vector<Point> walls;  ///< at each vertex, the sum over its facets
  Eigen::VectorXd volumes;
  std::optional<Operator> to_points, to_probes;
};

}  // namespace gmls::detail
