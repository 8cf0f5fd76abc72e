#pragma once

#include "geometry/simplices.hpp"
#include "pde/domain.hpp"

namespace gmls::detail {

using Barycentric = std::array<double, 4>;

[[nodiscard]] inline Barycentric centroid(int dimension) {
  Barycentric result{};
  std::fill_n(result.begin(), dimension + 1, 1.0 / (dimension + 1));
  return result;
}
/// (1 - share) a + share b.
[[nodiscard]] inline Barycentric between(const Barycentric& a, const Barycentric& b, double share) {
  Barycentric result{};
  for (int k = 0; k < 4; ++k) result[k] = (1 - share) * a[k] + share * b[k];
  return result;
}
[[nodiscard]] inline Barycentric corner_at(int corner) {
  Barycentric result{};
  result[corner] = 1;
  return result;
}

/// The side of a simplex that lies opposite one of its corners.
struct MeshFacet {
  Index simplex;
  int opposite;
};

/// Those that only one simplex has.
[[nodiscard]] std::vector<MeshFacet> open_facets(Index vertices,
                                                 std::span<const Vertices> simplices,
                                                 const Stars& stars);

/// A vertex that is no point, and so has no unknown: on a jump, or in a polyhedron's middle.
struct AddedVertex {
  /// Its value from those at the vertices that are points: linearly, and with a jump's kink.
  RowEntries linear;
  RowEntries fitted;
};

/// The simplices that the weak form integrates on. Vertices that are points come first, in an order
/// that keeps neighbours close in memory.
struct Mesh {
  /// The cloud's cells if they cover it and match each other, and otherwise a triangulation of its
  /// points.
  Mesh(const Domain& domain, const Team& team);

  [[nodiscard]] Index size() const { return static_cast<Index>(simplices.size()); }
  [[nodiscard]] Index vertex_count() const { return static_cast<Index>(positions.size()); }
  [[nodiscard]] Index point_count() const { return static_cast<Index>(points.size()); }
  [[nodiscard]] std::span<const Index> corners(Index simplex) const {
    return std::span(simplices[simplex]).first(dimension + 1);
  }
  [[nodiscard]] Point chord(Index from, Index to) const {
    const Point difference = positions[to] - positions[from];
    return periods != Point{} ? nearest_image(difference, periods) : difference;
  }
  /// On the straight simplex.
  [[nodiscard]] Point position(Index simplex, const Barycentric& at) const;
  [[nodiscard]] double longest_edge(Index simplex) const;
  /// Appends factor times a vertex's value.
  void append_value(Index vertex, double factor, RowEntries AddedVertex::*row,
                    RowEntries& entries) const;
  /// Sorts the simplices and their corners, and finds the stars.
  void finish();

  int dimension;
  Point periods;
  std::vector<Vertices> simplices;
  std::vector<Index> cells;  ///< the cloud's cell of each simplex, or -1
  Stars stars;
  std::vector<Point> positions;
  std::vector<Index> points;     ///< of the vertices that are points
  std::vector<Index> vertex_of;  ///< for each original point, or -1
  std::vector<AddedVertex> added;
  /// Where u may have a kink: on a jump, a crease or an inner point that is fixed. No fit reaches
  /// across such a vertex.
  std::vector<bool> is_kink;
};

/// Simplices on a domain's original points.
struct MeshDraft {
  std::vector<Vertices> simplices{};
  std::vector<Index> cells{};
  /// The corner domain.size() + k is the mean of these points.
  std::vector<std::vector<Index>> middles{};
};

[[nodiscard]] MeshDraft split_cells(const Domain& domain);
/// Delaunay's, cut to the domain. Each simplex gets the cell that holds its centroid, if the domain
/// has cells.
[[nodiscard]] MeshDraft triangulate(const Domain& domain);
[[nodiscard]] MeshDraft triangulate_surface(const Domain& domain, const Team& team);

}  // namespace gmls::detail
