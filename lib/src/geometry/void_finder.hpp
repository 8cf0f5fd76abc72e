#pragma once

#include "geometry/clipped_delaunay.hpp"
#include "geometry/void_criterion.hpp"

namespace gmls::detail {

/// The steps that find the voids of one triangulation, from its marks and from the VoidCriterion.
/// It borrows its arguments.
class VoidFinder {
 public:
  /// Finds the voids that the marks enclose, and those that are open to the outside.
  VoidFinder(const Delaunay& mesh, std::span<const Index> origins, const BoundaryMarks& marks);

  [[nodiscard]] bool is_marked(Index vertex) const {
    return vertex < mesh_.point_count && is_marked_[vertex];
  }
  /// Whether it is a lone point with a void on all sides.
  [[nodiscard]] bool is_stray(Index vertex) const {
    return test.is_lone(vertex) && std::ranges::all_of(voids.stars[vertex], [&](Index simplex) {
             return voids.is_void[simplex];
           });
  }
  /// Finds the holes that no marks enclose. Returns a vertex of each that is in doubt.
  std::vector<Index> find_holes();
  /// Unmarked vertices that a void touches, but that are no piece of wall: between a convex wall
  /// and its chords, or very near a wall. They come a few at a time, each next to a mark.
  [[nodiscard]] std::vector<bool> find_dents() const;
  /// Fills the dents that lie inside the marks' faces, and returns the others.
  std::vector<Index> fill_dents();
  /// In 3D, takes out the simplices that reach across a slit between given normals, and returns the
  /// unmarked vertices that this exposes.
  std::vector<Index> clear_slits();
  /// For each vertex: given, or else from its walls, or 0.
  [[nodiscard]] std::vector<Point> normals() const;
  [[nodiscard]] const Point& given_normal(Index vertex) const {
    return marks_.normals[origins_[vertex]];
  }

  Voids voids;
  VoidCriterion test;

 private:
  [[nodiscard]] bool has_normal(Index vertex) const {
    return is_marked(vertex) && given_normal(vertex) != Point{};
  }
  [[nodiscard]] bool is_all_marked(Index simplex) const {
    return std::ranges::all_of(mesh_.corners(simplex), [&](Index k) { return is_marked(k); });
  }
  [[nodiscard]] bool is_behind_a_normal(Index simplex) const;
  /// The longest edge of a face whose corners are all marked; otherwise infinite.
  [[nodiscard]] double marked_face_size(Index simplex, int opposite) const;
  /// Whether a face is one of a marked wall, and not the mouth of a bay between marks.
  [[nodiscard]] bool is_marked_wall(Index simplex, int opposite) const;
  /// Whether a void takes the simplex across this face.
  [[nodiscard]] bool passes(Index from, int opposite);
  /// Makes these simplices void, and all that extend them.
  void grow(std::vector<Index> front);
  void follow_groups();

  const Delaunay& mesh_;
  std::span<const Index> origins_;
  const BoundaryMarks& marks_;
  std::vector<bool> is_marked_;
  std::vector<Index> marked_;
  std::vector<bool> is_tested_;
};

}  // namespace gmls::detail
