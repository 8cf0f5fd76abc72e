#include "rows/row_writer.hpp"

namespace gmls::detail {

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
    bool is_in_place = true;
    if (open != nullptr) {
      const BatchRow& first = open[lane]->first;
      is_in_place =
          row.members == first.members || std::ranges::equal(std::span(row.members, row.count),
                                                             std::span(first.members, first.count));
      if (!is_in_place) repairs = open[lane]->trial_repairs;
      // Rings in place of flat neighbours are what Repair::stretched stands for.
      if (open[lane]->rings_alone && has_lane(batch.stretched, lane))
        repairs &= ~bit(Repair::more_neighbors);
    }
    if (is_in_place) {
      const Offset start = table_.pattern->offsets[row.row];
      for (std::size_t op = 0; op < operators; ++op)
        destinations_[op][lane] = table_.weights[op].data() + start;
    } else {
      const RowStore::Room room = store.add(row.row, row.count);
      for (Index j = 0; j < row.count; ++j) room.columns()[j] = lists_.sources->ids[row.members[j]];
      for (std::size_t op = 0; op < operators; ++op) destinations_[op][lane] = room.weights(op);
    }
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

void RowWriter::write_failure(const BatchRow& failed, FailedFit fit) {
  const Index row = failed.row;
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  failures.push_back({row, std::move(fit)});
  ++lapack_rows;
  if (sink_ != nullptr) return sink_->take_failure(failed);
  table_.evidence->set_support_radius(row, nan);
  for (std::size_t op = 0; op < destinations_.size(); ++op) {
    table_.evidence->set(row, op, {nan, nan, nan});
    std::ranges::fill(table_.row_weights(op, row), nan);
  }
  if (table_.pattern->length(row) > 0) return;
  // An empty row would read as a plausible 0.
  const RowStore::Room room = store.add(row, 1);
  *room.columns() = lists_.sources->ids[0];
  for (std::size_t op = 0; op < destinations_.size(); ++op) *room.weights(op) = nan;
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
    prefetch_for_writing(&evidence.numbers[row.row * evidence.stride()], evidence.stride());
    __builtin_prefetch(&evidence.repairs[row.row * evidence.operators], 1);
  }
}

}  // namespace gmls::detail
