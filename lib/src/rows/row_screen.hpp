#pragma once

#include "fit/batch.hpp"
#include "geometry/surroundings.hpp"

namespace gmls::detail {

/// Picks the rows of a batch whose neighbours may be the wrong ones, although their fits pass.
class RowScreen {
 public:
  RowScreen(const Problem& problem, const NeighborLists& lists, const Surroundings& surroundings)
      : problem_(problem), lists_(lists), surroundings_(surroundings) {}

  /// A bit for each such lane.
  [[nodiscard]] unsigned misshapen_lanes(Batch& batch, const PlacedRow* rows, int count);

  /// Must come before misses_a_side().
  void measure(Batch& batch) { measure_shape(batch, shape_); }
  /// Whether the neighbours lean to one side, although the cloud goes on on the other.
  [[nodiscard]] bool misses_a_side(const Batch& batch, const PendingRow& row, int lane,
                                   double least_lean) const;

 private:
  [[nodiscard]] bool crosses_a_wall(const PendingRow& row, double radius) const;

  const Problem& problem_;
  const NeighborLists& lists_;
  const Surroundings& surroundings_;
  BatchShape shape_;
};

}  // namespace gmls::detail
