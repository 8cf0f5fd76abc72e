#include "rows/fold_columns.hpp"

#include <tuple>

namespace gmls::detail {
namespace {

ReplacementRow folded(const WorkingCloud& cloud, bool own_points, Index row, WeightTable& table) {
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
  ReplacementRow result{.row = row};
  for (std::size_t functional = 0; functional < table.weights.size(); ++functional) {
    if (merged) table.evidence->mark(row, functional, bit(Repair::merged));
    const std::span<const double> weights = table.row_weights(functional, row);
    Index previous = -1;
    for (const auto& [column, j, share] : shares) {
      if (column != previous && functional == 0) result.columns.push_back(column);
      if (column != previous) result.weights.push_back(0);
      result.weights.back() += share * weights[j];
      previous = column;
    }
  }
  return result;
}

}  // namespace

void fold_columns(const WorkingCloud& cloud, Index points, bool own_points, WeightTable& table,
                  const Team& team) {
  constexpr Offset grain = 4096;
  std::vector<std::vector<ReplacementRow>> parts(table.pattern->rows / grain + 1);
  const auto is_plain = [&](Index id) { return id < points && cloud.copies(id) == nullptr; };
  team.run_ranges(table.pattern->rows, grain, [&](Offset first, Offset last, int /*worker*/) {
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      if (std::ranges::all_of(table.pattern->row(row), is_plain)) continue;
      parts[first / grain].push_back(folded(cloud, own_points, row, table));
    }
  });
  std::vector<ReplacementRow> replacements;
  for (std::vector<ReplacementRow>& part : parts)
    std::ranges::move(part, std::back_inserter(replacements));
  table.pattern->cols = points;
  table.replace_rows(replacements, team);
}

}  // namespace gmls::detail
