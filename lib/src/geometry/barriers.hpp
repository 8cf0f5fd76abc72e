#pragma once

#include <vector>

#include "search/point_table.hpp"

namespace gmls::detail {

/// A point, and what tells it from near points that are no neighbours of its.
struct Site {
  Point position{};
  Point normal{};     ///< in a volume: outward on the boundary, and 0 inside
  Index anchor = -1;  ///< the slot of the source that it is or, on a surface, that is nearest
};

/// What keeps points apart that are close in space.
class Barriers {
 public:
  Barriers() = default;
  Barriers(const Barriers&) = delete;
  Barriers& operator=(const Barriers&) = delete;
  virtual ~Barriers() = default;

  [[nodiscard]] virtual bool empty() const = 0;
  [[nodiscard]] virtual bool separate(const Site& a, const Site& b) const = 0;
  [[nodiscard]] virtual Site site(const PointTable& points, Index slot) const = 0;

  /// A quick test, which is true if hide() would remove any of these slots within `reach`.
  [[nodiscard]] virtual bool may_cut(const Site& from, const PointTable& points,
                                     std::span<const Index> slots, double reach) const = 0;
  /// Removes the slots from `first` on that are apart from the site.
  virtual void hide(const Site& from, const PointTable& points, std::vector<Index>& slots,
                    std::size_t first) const {
    slots.erase(std::remove_if(slots.begin() + static_cast<std::ptrdiff_t>(first), slots.end(),
                               [&](Index slot) { return separate(from, site(points, slot)); }),
                slots.end());
  }
};

}  // namespace gmls::detail
