#pragma once

#include <algorithm>
#include <array>

#include "cloud/geometry.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

/// A cloud's coordinates in working order, one array for each axis.
/// A place in this order is a "slot"; `ids` leads from a slot back to the input's order.
struct PointTable {
  /// Readable entries past the last slot, so that a vector load may start at any slot.
  static constexpr int padding = 64;

  int dimension = 0;
  Index size = 0;
  std::array<Buffer<double>, 3> axes;
  Buffer<Index> ids;

  PointTable() = default;
  PointTable(int point_dimension, Index count)
      : dimension(point_dimension), size(count), ids(count) {
    for (int axis = 0; axis < dimension; ++axis) {
      axes[axis] = Buffer<double>(static_cast<std::size_t>(count) + padding);
      std::fill_n(axes[axis].data() + count, padding, 0.0);
    }
  }

  void set(Index slot, const CloudView& cloud, Index id) {
    const double* point = cloud.coordinates().data() + static_cast<Offset>(id) * dimension;
    for (int axis = 0; axis < dimension; ++axis) axes[axis][slot] = point[axis];
    ids[slot] = id;
  }

  [[nodiscard]] Point point(Index slot) const {
    return {axes[0][slot], dimension > 1 ? axes[1][slot] : 0, dimension > 2 ? axes[2][slot] : 0};
  }
};

}  // namespace gmls::detail
