#include "rows/row_writer.hpp"

namespace gmls::detail {

void RowWriter::place(const BatchRow& row, bool is_as_searched, int lane) {
  Pattern& pattern = *table_.pattern;
  const Offset start = pattern.offsets[row.row];
  const Offset length = pattern.offsets[row.row + 1] - start;
  Index* columns = pattern.columns.data() + start;
  if (row.count <= length) {
    for (std::size_t op = 0; op < destinations_.size(); ++op)
      destinations_[op][lane] = table_.weights[op].data() + start;
    if (is_as_searched && has_columns_) return;
    if (row.count < length) store.shortened.emplace_back(row.row, row.count);
  } else {
    const RowStore::Room room = store.add(row.row, row.count);
    for (std::size_t op = 0; op < destinations_.size(); ++op)
      destinations_[op][lane] = room.weights(op);
    columns = room.columns();
  }
  const Index* ids = lists_.sources->ids.data();
  for (Index j = 0, count = row.count; j < count; ++j) columns[j] = ids[row.members[j]];
}

void RowWriter::write(const RowRule& rule, const BatchRow* rows, OpenRow* const* open,
                      LaneMask lanes) {
  if (lanes == 0) return;
  const Batch& batch = rule.batch();
  if (const LaneMask dense = lanes & rule.lapack_lanes()) lapack_rows += std::popcount(dense);
  if (const LaneMask flat = lanes & batch.stretched) stretched_rows += std::popcount(flat);
  if (sink_ != nullptr) return sink_->take(batch, rows, lanes);
  const std::size_t operators = destinations_.size();
  Evidence& evidence = *table_.evidence;
  unwanted_.require(batch.width);
  for (auto& destinations : destinations_) destinations.fill(unwanted_.data());
  const LaneMask eventful = rule.eventful_lanes();

  for_each_lane(lanes, [&](int lane) {
    const BatchRow& row = rows[lane];
    RepairBits repairs = 0;
    bool is_as_searched = true;
    if (open != nullptr) {
      const BatchRow& first = open[lane]->first;
      is_as_searched =
          row.members == first.members || std::ranges::equal(std::span(row.members, row.count),
                                                             std::span(first.members, first.count));
      if (!is_as_searched) repairs = open[lane]->trial_repairs;
      // Rings in place of flat neighbours are what Repair::stretched stands for.
      if (open[lane]->rings_alone && has_lane(batch.stretched, lane))
        repairs &= ~bit(Repair::more_neighbors);
    }
    place(row, is_as_searched, lane);
    evidence.set_support_radius(row.row, batch.shape.radius[lane]);
    for (std::size_t op = 0; op < operators; ++op) {
      const RowMetrics metrics = batch.results[op].metrics(lane);
      evidence.set(row.row, op, metrics);
      maxima[op].include(metrics);
    }
    for (std::size_t op = 0; op < operators && (repairs != 0 || has_lane(eventful, lane)); ++op)
      evidence.mark(row.row, op, repairs | rule.repairs(lane, op));
  });
  for (std::size_t op = 0; op < operators; ++op) store_batch(batch, op, rows, destinations_[op]);
}

void RowWriter::write_failure(const BatchRow& failed, const BatchRow& searched, FailedFit fit) {
  const Index row = failed.row;
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  failures.push_back({row, std::move(fit)});
  ++lapack_rows;
  if (sink_ != nullptr) return sink_->take_failure(failed);
  table_.evidence->set_support_radius(row, nan);
  // An empty row would read as a plausible 0.
  constexpr Index any_slot = 0;
  const BatchRow shown = searched.count > 0 ? searched : BatchRow{row, failed.slot, &any_slot, 1};
  place(shown, searched.count > 0, 0);
  for (std::size_t op = 0; op < destinations_.size(); ++op) {
    table_.evidence->set(row, op, {nan, nan, nan});
    std::fill_n(destinations_[op][0], shown.count, nan);
  }
}

void RowWriter::prefetch(std::span<const BatchRow> rows, std::span<const BatchRow> later) const {
  if (sink_ != nullptr) return;
  // Without an effect of its own, GCC takes this function for pure, and drops every call.
  asm volatile("");
  const Evidence& evidence = *table_.evidence;
  const Offset* offsets = table_.pattern->offsets.data();
  for (const BatchRow& row : later) __builtin_prefetch(offsets + row.row);
  for (const BatchRow& row : rows) {
    for (const Buffer<double>& weights : table_.weights)
      prefetch_for_writing(weights.data() + offsets[row.row], row.count);
    if (!has_columns_)
      prefetch_for_writing(table_.pattern->columns.data() + offsets[row.row], row.count);
    prefetch_for_writing(&evidence.numbers[row.row * evidence.stride()], evidence.stride());
    __builtin_prefetch(&evidence.repairs[row.row * evidence.operators], 1);
  }
}

}  // namespace gmls::detail
