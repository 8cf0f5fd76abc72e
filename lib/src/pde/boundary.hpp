#pragma once

#include "geometry/walls.hpp"
#include "pde/domain.hpp"
#include "support/incidence.hpp"

// The ways in which a Domain finds its boundary.
namespace gmls::detail {

/// Directions within 45 degrees of each other point the same way.
constexpr double aligned_cosine = 0.7;

/// A search among the boundary's own points.
class BoundaryPoints {
 public:
  explicit BoundaryPoints(const Domain& domain);

  /// Nearest first, without the point itself.
  [[nodiscard]] std::vector<Neighbor> near(Index point, int count) const;

  std::vector<Index> points;

 private:
  const Domain& domain_;
  std::optional<Tree> tree_;
};

/// The faces that bound a domain, by the original points that they have. It borrows its arguments.
class BoundaryFaces {
 public:
  /// Leaves out the faces on the ends of a period. Their points are those of `list`.
  BoundaryFaces(const Domain& domain, const OpenFaces& list, std::span<const OpenFace> faces);

  [[nodiscard]] bool has(Index point) const { return !faces_at_[point].empty(); }
  /// The mean over the point's faces, each counted by its angle there.
  [[nodiscard]] Point normal(Index point) const;
  /// Of each of the point's faces.
  [[nodiscard]] std::vector<Point> normals(Index point) const;
  /// The points in whole rings of faces that pass `is_wanted`, nearest first: from `most_rings`
  /// rings, or from fewer that have `count` of them. Unlike the nearest points, rings surround a
  /// point on a stretched wall, and stay on its side of a thin part.
  [[nodiscard]] std::vector<Neighbor> near(
      Index point, int count, int most_rings,
      const std::function<bool(const Neighbor&)>& is_wanted) const;

 private:
  const Domain& domain_;
  const OpenFaces& list_;
  std::span<const OpenFace> faces_;
  Incidence faces_at_;
};

// These take the boundary's faces, or null on a surface without cells.

/// Replaces these points' normals with those of a polynomial through the boundary around them.
void refine_normals(Domain& domain, const BoundaryFaces* faces, const std::vector<Index>& points,
                    int degree);
[[nodiscard]] std::map<Index, std::vector<Side>> find_corners(const Domain& domain,
                                                              const BoundaryFaces* faces);

}  // namespace gmls::detail
