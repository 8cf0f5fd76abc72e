#pragma once

#include "geometry/barriers.hpp"
#include "geometry/geometry.hpp"
#include "support/incidence.hpp"

namespace gmls::detail {

/// The walls of a mesh as barriers: a point is hidden if the straight way to it leaves the cells
/// and enters them again across a slit, a notch or a gap between bodies. Only the faces at the
/// points in question are looked at, so there is no search.
class CellWalls final : public Barriers {
 public:
  /// Borrows its arguments. The geometry must have a cell boundary.
  CellWalls(const Geometry& geometry, const WorkingCloud& sources);

  [[nodiscard]] bool has(Index slot) const { return places_[slot] >= 0; }

  [[nodiscard]] bool empty() const override { return points_.empty(); }
  [[nodiscard]] Site site(const PointTable& points, Index slot) const override {
    return {.position = points.point(slot), .anchor = slot};
  }
  /// Two points alone do not show the walls between them.
  [[nodiscard]] bool separate(const Site& /*a*/, const Site& /*b*/) const override { return false; }
  [[nodiscard]] bool may_cut(const Site& from, const PointTable& points,
                             std::span<const Index> slots, double reach) const override;
  void hide(const Site& from, const PointTable& points, std::vector<Index>& slots,
            std::size_t first) const override;

 private:
  struct WallPoint {
    Point normal{};
    Point inward{};  ///< a short step into one of its cells, which tells the sides of a crack apart
  };
  /// A triangle, a segment or a point of a wall, from the viewpoint.
  struct Facet {
    Facet(int dimension, const std::array<Point, 3>& corners, const Point& face_normal);

    /// The share of the way to `end` at which it crosses the facet; infinity if it does not.
    [[nodiscard]] double crossing(const Point& end) const;

    Point normal;
    double height;  ///< of the viewpoint over it
    std::array<Point, 3>
        sides{};  ///< inward normals of the planes through its edges and the viewpoint
  };

  struct Scratch;

  [[nodiscard]] static Scratch& scratch();
  [[nodiscard]] Point just_inside(const Site& site) const;
  /// Of the walls that may_cut() last found to face each other: the far one's facets that the
  /// viewpoint sees from outside the domain, or the near one's that it sees from inside.
  template <class Visit>
  void for_each_facet(const PointTable& points, const Point& viewpoint, bool from_outside,
                      const Visit& visit) const;

  const Geometry& geometry_;
  const CellBoundary& boundary_;
  std::vector<Index> places_;  ///< by slot, in `points_`; -1 inside
  std::vector<WallPoint> points_;
  Incidence faces_at_;  ///< by place
};

}  // namespace gmls::detail
