#pragma once

#include <optional>
#include <vector>

#include "cloud/chart.hpp"
#include "geometry/barriers.hpp"
#include "search/neighbor_lists.hpp"

namespace gmls::detail {

/// The lie of a curve or surface at each of its points, to first order: enough to tell which near
/// points are on another sheet, and where the points are too rough to be on any.
class Sheets final : public Barriers {
 public:
  /// `lists` are the tree's own points' neighbourhoods, each judged as a whole. `normals` is by id,
  /// and may be empty.
  Sheets(const Tree& tree, const NeighborLists& lists, int dimension, std::vector<Point> normals,
         const Team& team);

  /// The fewest points that a neighbourhood needs in order to be judged.
  [[nodiscard]] static int least_count(int dimension) { return dimension == 1 ? 5 : 13; }

  [[nodiscard]] bool empty() const override { return false; }
  /// Of sites that are anchored at a slot.
  [[nodiscard]] bool separate(const Site& a, const Site& b) const override;
  [[nodiscard]] Site site(const PointTable& points, Index slot) const override {
    return {.position = points.point(slot), .anchor = slot};
  }
  [[nodiscard]] bool may_cut(const Site& from, const PointTable& points,
                             std::span<const Index> slots, double reach) const override;

  /// The slot of a near point on the sheet that a position is nearest to.
  [[nodiscard]] Index anchor(const Point& position) const;
  [[nodiscard]] Chart chart(Index slot) const;
  /// The slots of about `count` points on this one's sheet, by ascending id.
  void nearest(Index slot, int count, std::vector<Index>& slots) const;

 private:
  struct LocalTangent {
    Point axis{};
    double clearance = 0;  ///< points farther from its sheet than this are on another
    bool is_layered = false;
    bool is_rough = false;
    bool is_sure = false;  ///< its axis comes from one clean sheet
  };

  [[nodiscard]] bool apart(Index a, Index b) const;
  [[nodiscard]] std::vector<Point> offsets_to(Index slot, const std::vector<Index>& others) const;
  [[nodiscard]] int layer_count() const { return dimension_ == 1 ? 12 : 32; }
  [[nodiscard]] std::optional<LocalTangent> layered(Index slot, int count, const Point& hint) const;
  /// Among random points a layer is easily missed, so this starts from a neighbour's axis.
  [[nodiscard]] LocalTangent with_hints(Index slot) const;
  [[nodiscard]] LocalTangent judged(Index slot, int count) const;
  [[nodiscard]] Point given_normal(Index slot) const;

  const Tree& tree_;
  int dimension_;
  std::vector<Point> normals_;
  std::vector<LocalTangent> tangents_;  ///< by slot
};

}  // namespace gmls::detail
