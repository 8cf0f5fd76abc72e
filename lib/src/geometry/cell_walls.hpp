#pragma once

#include "geometry/barriers.hpp"
#include "geometry/geometry.hpp"
#include "geometry/sight_lines.hpp"
#include "support/incidence.hpp"

namespace gmls::detail {

/// The walls of a mesh as barriers: a point is hidden if the straight way to it leaves the cells
/// and enters them again across a slit or a notch, or if it is in another body. Only the faces at
/// the points in question are looked at, so there is no search.
class CellWalls final : public Barriers {
 public:
  /// Borrows its arguments. The geometry must have a cell boundary.
  CellWalls(const Geometry& geometry, const WorkingCloud& sources);

  [[nodiscard]] bool has(Index slot) const { return places_[slot] > 0; }

  [[nodiscard]] bool empty() const override { return points_.size() == 1; }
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
    double spread = 0;  ///< the largest distance from that to one of its faces' normals
    Point inward{};  ///< a short step into one of its cells, which tells the sides of a crack apart
    /// It also has the faces of nodes beside it that are no sources, so its normal tells nothing.
    bool is_heir = false;
  };
  /// The walls' faces, cut into simplices.
  struct Facets {
    std::vector<WallFacet> all;
    std::vector<std::size_t> starts;  ///< by face
  };
  struct Scratch;

  [[nodiscard]] static Scratch& scratch();
  [[nodiscard]] Point just_inside(const Site& site) const;
  /// Whether some of these slots are on walls that face each other, or the viewpoint.
  [[nodiscard]] bool finds_facing_walls(const Point& viewpoint, const PointTable& points,
                                        std::span<const Index> slots, Scratch& room) const;
  [[nodiscard]] Facets cut_faces() const;
  /// Those of the faces at the room's wall slots.
  void find_facets(const PointTable& points, const Point& viewpoint, Scratch& room) const;

  const Geometry& geometry_;
  const CellBoundary& boundary_;
  std::vector<Index> places_;  ///< by slot, in `points_`; 0 inside
  std::vector<WallPoint> points_;
  Incidence faces_at_;         ///< by place
  std::vector<Index> bodies_;  ///< see find_bodies()
  Lazy<Facets> facets_;
};

}  // namespace gmls::detail
