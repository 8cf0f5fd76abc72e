#include "rows/fold_columns.hpp"

namespace gmls::detail {
namespace {

/// One thread's rows.
class Folder {
 public:
  Folder(const WorkingCloud& cloud, bool own_points, WeightTable& table)
      : store(table.weights.size()), cloud_(cloud), own_points_(own_points), table_(table) {}

  void fold(Index row) {
    const bool has_merged = list_shares(row);
    Index length = 0;
    for (std::size_t k = 0; k < shares_.size(); ++k)
      length += k == 0 || shares_[k].column != shares_[k - 1].column ? 1 : 0;
    const RowStore::Room room = store.add(row, length);
    Index place = -1;
    for (Share& share : shares_) {
      place += place < 0 || share.column != room.columns()[place] ? 1 : 0;
      room.columns()[place] = std::exchange(share.column, place);
    }
    for (std::size_t functional = 0; functional < table_.weights.size(); ++functional) {
      if (has_merged) table_.evidence->mark(row, functional, bit(Repair::merged));
      const double* from = table_.row_weights(functional, row).data();
      double* to = room.weights(functional);
      std::fill_n(to, length, 0.0);
      for (const Share& share : shares_) to[share.column] += share.fraction * from[share.entry];
    }
  }

  RowStore store;

 private:
  /// What a new column takes of an old entry.
  struct Share {
    Index column;
    Index entry;
    double fraction;

    friend auto operator<=>(const Share&, const Share&) = default;
  };

  /// By ascending column. Returns whether the row has merged points.
  bool list_shares(Index row) {
    const std::span<const Index> ids = table_.pattern->row(row);
    const Index own = own_points_ ? cloud_.origin(row) : -1;
    bool has_merged = false;
    plain_.clear();
    moved_.clear();
    for (Index entry = 0; entry < std::ssize(ids); ++entry) {
      const Index origin = cloud_.origin(ids[entry]);
      if (cloud_.copies(origin) == nullptr) {
        (origin == ids[entry] ? plain_ : moved_).push_back({origin, entry, 1});
        continue;
      }
      has_merged = true;
      const std::span<const Index> copies =
          origin == own ? std::span<const Index>(&row, 1) : *cloud_.copies(origin);
      for (const Index copy : copies)
        moved_.push_back({copy, entry, 1 / static_cast<double>(copies.size())});
    }
    std::ranges::sort(moved_);
    shares_.resize(plain_.size() + moved_.size());
    std::ranges::merge(plain_, moved_, shares_.begin());
    return has_merged;
  }

  const WorkingCloud& cloud_;
  bool own_points_;
  WeightTable& table_;
  std::vector<Share> plain_;
  std::vector<Share> moved_;
  std::vector<Share> shares_;
};

}  // namespace

void fold_columns(const WorkingCloud& cloud, Index points, bool own_points, WeightTable& table,
                  const Team& team) {
  constexpr Offset grain = 4096;
  PerWorker<Folder> folders(team);
  const auto is_plain = [&](Index id) { return id < points && cloud.copies(id) == nullptr; };
  team.run_ranges(table.pattern->rows, grain, [&](Offset first, Offset last, int worker) {
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      if (std::ranges::all_of(table.pattern->row(row), is_plain)) continue;
      folders.get(worker, cloud, own_points, table).fold(row);
    }
  });
  RowStore store(table.weights.size());
  folders.for_each([&](Folder& folder) { store.absorb(folder.store); });
  table.pattern->cols = points;
  table.replace_rows(std::move(store), team);
}

}  // namespace gmls::detail
