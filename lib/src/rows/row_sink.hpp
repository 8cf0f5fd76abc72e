#pragma once

#include "fit/batch.hpp"
#include "geometry/target_geometry.hpp"

namespace gmls::detail {

/// Takes finished rows in place of a WeightTable.
class RowSink {
 public:
  /// One thread's share of the work.
  class Worker {
   public:
    virtual ~Worker() = default;
    virtual void take(const Batch& batch, const BatchRow* rows, LaneMask lanes) = 0;
    virtual void take_failure(const BatchRow& row) = 0;
  };

  virtual ~RowSink() = default;

  /// Before the first row, and again if all are fitted anew. The arguments last until the last row.
  virtual void begin(const Problem& problem, const NeighborLists& lists,
                     const TargetGeometry& geometry) = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() = 0;
};

}  // namespace gmls::detail
