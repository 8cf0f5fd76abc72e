#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "geometry/barriers.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// The unit normal of a cloud's point, or 0.
[[nodiscard]] Point unit_normal(const CloudView& cloud, Index point);

/// The thin walls and slits of a cloud: places where two boundaries face each other across a gap
/// that a stencil could span. Each boundary point there is a disc as wide as its spacing.
class Walls final : public Barriers {
 public:
  /// No walls.
  Walls() = default;
  /// `normals` is indexed by the tree's ids, and may be empty. Stencils have `neighbors` points or
  /// reach `radius`.
  Walls(const Tree& tree, std::vector<Point> normals, int neighbors, double radius,
        const Team& team);

  [[nodiscard]] bool empty() const override { return discs_.empty(); }
  [[nodiscard]] bool may_cut(const Site& from, const PointTable& points,
                             std::span<const Index> slots, double reach) const override;
  /// Whether the straight way between two points leaves the domain and enters it again.
  [[nodiscard]] bool separate(const Site& a, const Site& b) const override;

  [[nodiscard]] Site site(const PointTable& points, Index slot) const override {
    return {points.point(slot), empty() ? Point{} : normals_[points.ids[slot]]};
  }

 private:
  struct Disc : Site {
    double spacing = 0;
    double reach = 0.75;  ///< its radius, in spacings
  };

  /// Moved into the domain far enough that a wall's curvature and rounding do not matter.
  [[nodiscard]] Point clear_of_walls(const Site& site, std::span<const Index> near) const;

  std::vector<Point> normals_;
  std::vector<Disc> discs_;
  std::optional<Tree> tree_;  ///< of the discs
  double widest_ = 0;
};

}  // namespace gmls::detail
