#pragma once

#include "geometry/delaunay.hpp"

namespace gmls::detail {

/// Which simplices of a triangulation lie outside the domain. A wall is a face between one that
/// does and one that does not, so the walls are always closed. It borrows the triangulation.
struct Voids {
  /// At first, those with a far corner.
  explicit Voids(const Delaunay& triangulation);

  /// Calls visit(simplex, opposite) for each wall that has the vertex, with its inner simplex.
  template <class Visit>
  void for_each_wall(Index vertex, const Visit& visit) const {
    for (const Index simplex : stars[vertex]) {
      for (int k = 0; k <= mesh.dimension; ++k) {
        if (is_wall(simplex, k) && mesh.simplices[simplex][k] != vertex) visit(simplex, k);
      }
    }
  }
  [[nodiscard]] bool is_wall(Index simplex, int opposite) const {
    return !is_void[simplex] && is_void[mesh.neighbors[simplex][opposite]];
  }
  /// For each vertex, whether a void touches it.
  [[nodiscard]] std::vector<bool> exposed() const;
  /// A face's outward normal, times (dimension - 1)! times its area.
  [[nodiscard]] Point area_vector(Index simplex, int opposite) const;
  /// Of the walls at a vertex, each counted by its angle there; 0 if there are none.
  [[nodiscard]] Point mean_normal(Index vertex) const;
  /// Whether a simplex lies ahead of the normals at its corners, on average, or in their skin.
  [[nodiscard]] bool is_ahead(Index simplex, const std::array<Point, 4>& normals) const;

  const Delaunay& mesh;
  Stars stars;
  std::vector<bool> is_void;
};

/// No large ball fits into a re-entrant corner. Extends the voids there, between the smooth walls
/// on either side.
void open_notches(Voids& voids);
/// A void reaches a point that lies just behind a face of a smooth wall. Gives that face back,
/// unless the point is marked.
void fill_dimples(Voids& voids, const std::vector<bool>& is_marked);
/// In 3D, takes off the flat tetrahedra that lie in a smooth wall.
void peel_slivers(Voids& voids);

/// In 2D, the edges of the outline that start or end at a given normal, with the domain on their
/// left. `normals` has those and estimates, for each vertex of the boundary. Delaunay's triangles
/// lack such edges along a slit that is narrower than the spacing.
[[nodiscard]] std::vector<std::array<Index, 2>> trace_outline(const Voids& voids,
                                                              std::span<const Point> normals,
                                                              const std::vector<bool>& is_given);

}  // namespace gmls::detail
