#include "rows/fold_columns.hpp"

#include <tuple>

namespace gmls::detail {
namespace {

void fold_row(const WorkingCloud& cloud, bool own_points, Index row, WeightTable& table,
              RowStore& store) {
  std::vector<std::tuple<Index, std::size_t, double>> shares;  // column, old place, share
  const std::span<const Index> ids = table.pattern->row(row);
  bool merged = false;
  for (std::size_t j = 0; j < ids.size(); ++j) {
    const Index origin = cloud.origin(ids[j]);
    const std::vector<Index>* copies = cloud.copies(origin);
    merged = merged || copies != nullptr;
    if (own_points && origin == cloud.origin(row)) {
      shares.emplace_back(row, j, 1);
    } else if (copies == nullptr) {
      shares.emplace_back(origin, j, 1);
    } else {
      for (const Index copy : *copies) shares.emplace_back(copy, j, 1.0 / copies->size());
    }
  }
  std::ranges::sort(shares);
  std::vector<Index> columns;
  for (const auto& [column, j, share] : shares) {
    if (columns.empty() || columns.back() != column) columns.push_back(column);
  }
  const RowStore::Room room = store.add(row, static_cast<Index>(columns.size()));
  std::ranges::copy(columns, room.columns());
  for (std::size_t functional = 0; functional < table.weights.size(); ++functional) {
    if (merged) table.evidence->mark(row, functional, bit(Repair::merged));
    const std::span<const double> weights = table.row_weights(functional, row);
    std::fill_n(room.weights(functional), columns.size(), 0.0);
    std::size_t place = 0;
    for (const auto& [column, j, share] : shares) {
      place += column != columns[place] ? 1 : 0;
      room.weights(functional)[place] += share * weights[j];
    }
  }
}

}  // namespace

void fold_columns(const WorkingCloud& cloud, Index points, bool own_points, WeightTable& table,
                  const Team& team) {
  constexpr Offset grain = 4096;
  PerWorker<RowStore> stores(team);
  const auto is_plain = [&](Index id) { return id < points && cloud.copies(id) == nullptr; };
  team.run_ranges(table.pattern->rows, grain, [&](Offset first, Offset last, int worker) {
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      if (std::ranges::all_of(table.pattern->row(row), is_plain)) continue;
      fold_row(cloud, own_points, row, table, stores.get(worker, table.weights.size()));
    }
  });
  std::vector<RowStore::Page> pages;
  stores.for_each(
      [&](RowStore& store) { std::ranges::move(store.pages, std::back_inserter(pages)); });
  table.pattern->cols = points;
  table.replace_rows(std::move(pages), team);
}

}  // namespace gmls::detail
