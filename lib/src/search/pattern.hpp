#pragma once

#include <mutex>
#include <span>

#include "gmls/cloud.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// The rows and columns of a CSR matrix. Operators that are built together share one.
struct Pattern {
  Index rows = 0;
  Index cols = 0;
  Buffer<Offset> offsets;
  Buffer<Index> columns;

  /// Put row i's length in offsets[i + 1], then call allocate_columns().
  Pattern(Index row_count, Index column_count)
      : rows(row_count), cols(column_count), offsets(static_cast<std::size_t>(row_count) + 1) {}

  /// Turns the lengths into offsets, and makes room for the columns and this share more.
  void allocate_columns(double spare = 0) {
    Offset total = 0;
    offsets[0] = 0;
    for (Offset& entry : offsets) entry = total += entry;
    columns =
        Buffer<Index>(total, static_cast<std::size_t>((1 + spare) * static_cast<double>(total)));
  }

  [[nodiscard]] Offset nonzeros() const { return offsets[rows]; }
  [[nodiscard]] Offset length(Offset row) const { return offsets[row + 1] - offsets[row]; }
  [[nodiscard]] std::span<const Index> row(Offset index) const {
    return {columns.data() + offsets[index], columns.data() + offsets[index + 1]};
  }

  /// The offsets as 32-bit integers, made when Eigen first needs them.
  mutable Buffer<Index> narrow_offsets;
  mutable std::once_flag narrowed;
};

}  // namespace gmls::detail
