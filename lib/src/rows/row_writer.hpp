#pragma once

#include "rows/row_sink.hpp"
#include "rows/weight_table.hpp"
#include "rows/widening.hpp"

namespace gmls::detail {

/// Takes finished lanes into a table: in place where they fit, and
/// otherwise into a store. A sink, if there is one, gets them instead. One object serves one
/// thread.
class RowWriter {
 public:
  struct Failure {
    Index row;
    FailedFit fit;
  };

  RowWriter(const NeighborLists& lists, WeightTable& table, RowSink* sink)
      : store(table.weights.size()),
        maxima(table.weights.size()),
        lists_(lists),
        table_(table),
        has_columns_(!lists.make_finder),
        sink_(sink != nullptr ? sink->worker() : nullptr),
        destinations_(table.weights.size()) {}

  /// `open` is null for rows on their first neighbourhoods, and otherwise has an entry for each.
  void write(const RowRule& rule, const BatchRow* rows, OpenRow* const* open, LaneMask lanes);
  /// Fills the row, as the search gave it, with NaN.
  void write_failure(const BatchRow& failed, const BatchRow& searched, FailedFit fit);
  /// A shuffled cloud's rows lie anywhere in the table. This fetches the places of `rows`, and
  /// where those of `later` ones are.
  void prefetch(std::span<const BatchRow> rows, std::span<const BatchRow> later) const;

  RowStore store;
  std::vector<RowMetrics> maxima;  ///< for each operator
  std::vector<Failure> failures;
  Index lapack_rows = 0;
  Index stretched_rows = 0;

 private:
  /// Writes a row's columns, and sets the lane's destinations.
  void place(const BatchRow& row, bool is_as_searched, int lane);

  const NeighborLists& lists_;
  WeightTable& table_;
  bool has_columns_;  ///< the table does, as the search gave them
  std::unique_ptr<RowSink::Worker> sink_;
  std::vector<std::array<double*, max_lanes>> destinations_;
  Buffer<double> unwanted_;
};

}  // namespace gmls::detail
