#pragma once

#include "search/point_table.hpp"

namespace gmls::detail {

/// A point, and what tells it from near points that are no neighbours of its.
struct Site {
  Point position{};
  Point normal{};     ///< in a volume: outward on the boundary, and 0 inside
  Index anchor = -1;  ///< on a curve or surface: the slot of the nearest source
};

/// What keeps points apart that are close in space.
class Barriers {
 public:
  Barriers() = default;
  Barriers(const Barriers&) = delete;
  Barriers& operator=(const Barriers&) = delete;
  virtual ~Barriers() = default;

  [[nodiscard]] virtual bool empty() const = 0;
  [[nodiscard]] virtual bool any_within(const Point& center, double distance) const = 0;
  [[nodiscard]] virtual bool separate(const Site& a, const Site& b) const = 0;
  [[nodiscard]] virtual Site site(const PointTable& points, Index slot) const = 0;

  [[nodiscard]] virtual bool cut_any(const Site& from, const PointTable& points,
                                     std::span<const Index> slots) const {
    return std::ranges::any_of(slots,
                               [&](Index slot) { return separate(from, site(points, slot)); });
  }
};

}  // namespace gmls::detail
