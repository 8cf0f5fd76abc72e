#pragma once

#include "fit/basis.hpp"
#include "pde/domain.hpp"

namespace gmls::detail {

/// A cell for each point of a solid. Each Delaunay tetrahedron is split among its corners at the
/// centres of its edges, its faces and itself. The pieces have signs, and add up to the tetrahedron
/// wherever those centres lie, so the cells fill the domain exactly. With circumcentres they are
/// Voronoi's cells. The gap between a flat face and a curved wall is added.
struct DualCells {
  /// Of a domain that fills three dimensions, and has no periods.
  DualCells(const Domain& domain, int degree);

  Basis basis;  ///< of degree 1 at least, for the centroids
  /// Three coordinates for each cell: its centroid, or nearer to its point if its pieces cancel.
  std::vector<double> centers;
  /// For each cell a column, with the integral of (x - centre)^a / a! for each a of `basis`.
  Eigen::MatrixXd moments;
  /// The volumes, but never near 0 by cancellation. 0 for a point that is in no tetrahedron.
  Eigen::VectorXd sizes;
};

}  // namespace gmls::detail
