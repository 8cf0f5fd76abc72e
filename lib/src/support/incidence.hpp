#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// For each point, the items that have it, ascending.
class Incidence {
 public:
  Incidence() = default;
  /// points_of(item) is a range of points. Negative ones are skipped.
  template <class PointsOf>
  Incidence(Index points, Index items, const PointsOf& points_of) : offsets_(points + 2) {
    const auto for_each = [&](const auto& visit) {
      for (Index item = 0; item < items; ++item) {
        for (const Index point : points_of(item)) {
          if (point >= 0) visit(point, item);
        }
      }
    };
    for_each([&](Index point, Index /*item*/) { ++offsets_[point + 2]; });
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    items_.resize(offsets_.back());
    for_each([&](Index point, Index item) { items_[offsets_[point + 1]++] = item; });
  }

  [[nodiscard]] std::span<const Index> operator[](Index point) const {
    return {items_.data() + offsets_[point], items_.data() + offsets_[point + 1]};
  }

 private:
  std::vector<Offset> offsets_;
  std::vector<Index> items_;
};

}  // namespace gmls::detail
