#pragma once

#include "geometry/simplices.hpp"

namespace gmls::detail {

/// Row k lists the face opposite corner k, so that corner k and then that face is an even
/// permutation of the simplex.
[[nodiscard]] constexpr std::array<std::array<int, 3>, 4> faces_of_simplex(int dimension) {
  if (dimension == 2) return {{{1, 2, 3}, {2, 0, 3}, {0, 1, 3}, {}}};
  return {{{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}}};
}

/// A weight for a point whose nearest neighbour is `gap` away. It looks random, but depends on the
/// arguments alone. Such weights break a grid's ties by more than rounding does and, unlike moving
/// the points, make no flat simplex.
[[nodiscard]] double tie_breaking_weight(const Point& point, double gap);

/// The weighted Delaunay triangulation of points in 2D or 3D: the lower hull of
/// (x, |x|^2 - weight). Its predicates are exact, so every distinct point is a vertex.
class Delaunay {
 public:
  /// Each weight must be from 0 to under the squared distance to the nearest other point. It is
  /// fastest if points that are close have places that are close, as a Tree's slots do.
  Delaunay(std::vector<Point> given, std::vector<double> given_weights, int axes);

  [[nodiscard]] Index size() const { return static_cast<Index>(simplices.size()); }
  [[nodiscard]] std::span<const Index> corners(Index simplex) const {
    return std::span(simplices[simplex]).first(dimension + 1);
  }
  [[nodiscard]] bool is_far(Index simplex) const {
    return std::ranges::max(simplices[simplex]) >= point_count;
  }
  /// Of the ball that is orthogonal to the corners, as an offset from corner 0. Not finite if
  /// rounding makes the simplex flat.
  [[nodiscard]] Point center(Index simplex) const { return center(simplex, 1); }
  /// Likewise, of the ball through the corners.
  [[nodiscard]] Point circumcenter(Index simplex) const { return center(simplex, 0); }

  /// Triangulates anew the simplices around these vertices, without them. All are renumbered.
  void remove(std::span<const Index> vertices);
  /// In 2D, makes these segments edges by filling anew the triangles that each crosses, and returns
  /// those. A segment that passes through a point, or crosses an earlier one, is left out. Balls
  /// are no longer empty afterwards, so no vertex may then be removed.
  std::vector<Index> recover_edges(std::span<const std::array<Index, 2>> segments);

  int dimension;
  Index point_count;
  /// The given ones, and then the dimension + 1 far corners of a simplex that encloses them.
  std::vector<Point> points;
  std::vector<double> weights;
  std::vector<Vertices> simplices;  ///< each of positive volume
  std::vector<Vertices> neighbors;  ///< the simplex opposite each corner, or -1

 private:
  [[nodiscard]] Point center(Index simplex, double weight_factor) const;
  /// Makes neighbours of those among these simplices that share a face.
  void link(std::vector<Index> among);
};

}  // namespace gmls::detail
