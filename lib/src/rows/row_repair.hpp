#pragma once

#include <unordered_map>

#include "fit/batch.hpp"
#include "geometry/sectors.hpp"
#include "geometry/surroundings.hpp"
#include "rows/row_fit.hpp"

namespace gmls::detail {

struct RepairedRow {
  std::vector<Index> members;  ///< source slots, by ascending id
  RowFit fit;
  RepairBits repairs = 0;  ///< of the neighbourhood, and so of every functional
};

/// Looks for a neighbourhood on which a row passes. One object serves one thread.
class RowRepair {
 public:
  RowRepair(const Problem& problem, const NeighborLists& lists, const Surroundings& surroundings);

  /// The result is valid until the next call. If its fit failed, it is the last that was tried.
  RepairedRow& settle(const PendingRow& pending);

 private:
  /// Rings of neighbours on all sides in their own metric, if the cloud is stretched here.
  bool try_stretched(bool even_if_round);
  /// The nearest neighbours, and more of them up to `most`.
  bool try_nearest(const PendingRow& pending, int most);
  /// The trial's points in their own metric, if they are a thin sliver.
  bool try_whitened(RepairBits repairs);
  /// Takes the nearest `count` points on the target's side of any wall.
  void take_nearest(int count);
  void drop_hidden();
  void set_offsets();
  /// Fits the trial, and keeps it if it is the best so far. Returns whether to stop looking.
  bool fit(RepairBits repairs);

  const Problem& problem_;
  const NeighborLists& lists_;
  const Surroundings& surroundings_;
  RowFitter fitter_;
  std::optional<SectorSearch> sectors_;
  Index row_ = 0;
  Site target_;
  bool has_rings_ = false;
  bool is_inner_ = false;
  int passed_ = 0;
  RepairBits wall_repair_ = 0;
  std::unordered_map<Index, bool> hidden_;  ///< of the slots that this row has looked at
  RepairedRow trial_;
  std::optional<RepairedRow> best_;
};

}  // namespace gmls::detail
