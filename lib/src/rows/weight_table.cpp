#include "rows/weight_table.hpp"

#include "rows/explanation.hpp"

namespace gmls::detail {
namespace {

/// `replacements` must ascend by row. new_entries(replacement) points to that row's entries.
template <class T, class NewEntries>
void copy_spliced(const Pattern& before, const T* source, const Pattern& after, T* destination,
                  std::span<const ReplacementRow> replacements, const NewEntries& new_entries,
                  const Team& team) {
  team.run_ranges(before.rows, 16384, [&](Offset first, Offset last, int /*worker*/) {
    auto next = std::ranges::lower_bound(replacements, first, {}, &ReplacementRow::row);
    while (first < last) {
      const Offset stop = next == replacements.end() ? last : std::min<Offset>(next->row, last);
      std::copy(source + before.offsets[first], source + before.offsets[stop],
                destination + after.offsets[first]);
      if (stop == last) break;
      std::copy_n(new_entries(*next), next->columns.size(), destination + after.offsets[stop]);
      first = stop + 1;
      ++next;
    }
  });
}

}  // namespace

WeightTable::WeightTable(std::shared_ptr<Pattern> shared_pattern, std::size_t functionals)
    : pattern(std::move(shared_pattern)),
      evidence(std::make_shared<Evidence>(pattern->rows, functionals)) {
  for (std::size_t functional = 0; functional < functionals; ++functional)
    weights.emplace_back(pattern->nonzeros());
}

std::vector<RowMetrics> WeightTable::maxima(const Team& team) const {
  if (!known_maxima.empty()) return known_maxima;
  PerWorker<std::vector<RowMetrics>> parts(team);
  team.run_ranges(pattern->rows, 256, [&](Offset first, Offset last, int worker) {
    for (std::size_t functional = 0; functional < weights.size(); ++functional) {
      auto failure = std::ranges::lower_bound(failures, first, {}, &RowFailure::row);
      RowMetrics largest;
      for (auto row = static_cast<Index>(first); row < last; ++row) {
        if (failure != failures.end() && failure->row == row) {
          ++failure;
        } else {
          largest.include(evidence->metrics(row, functional));
        }
      }
      parts.get(worker, weights.size())[functional].include(largest);
    }
  });
  std::vector<RowMetrics> result(weights.size());
  parts.for_each([&](const std::vector<RowMetrics>& part) {
    for (std::size_t functional = 0; functional < result.size(); ++functional)
      result[functional].include(part[functional]);
  });
  return result;
}

void WeightTable::adopt(std::vector<Chart> row_charts, const CloudView& targets) {
  charts = std::move(row_charts);
  std::vector<Index> rough;
  for (Index row = 0; row < pattern->rows; ++row) {
    if (!charts[row].is_rough) continue;
    rough.push_back(row);
    for (std::size_t functional = 0; functional < weights.size(); ++functional)
      evidence->mark(row, functional, bit(Repair::rough));
  }
  if (!rough.empty()) warnings.push_back(rough_warning(rough, targets));
}

void WeightTable::replace_rows(std::span<const ReplacementRow> replacements, const Team& team) {
  if (replacements.empty()) return;
  auto spliced = std::make_shared<Pattern>(pattern->rows, pattern->cols);
  for (Index row = 0; row < pattern->rows; ++row) spliced->offsets[row + 1] = pattern->length(row);
  for (const ReplacementRow& row : replacements) {
    spliced->offsets[row.row + 1] = std::ssize(row.columns);
  }
  spliced->allocate_columns();
  const auto columns_of = [](const ReplacementRow& row) { return row.columns.data(); };
  copy_spliced(*pattern, pattern->columns.data(), *spliced, spliced->columns.data(), replacements,
               columns_of, team);
  pattern->columns = {};
  for (std::size_t functional = 0; functional < weights.size(); ++functional) {
    const auto weights_of = [functional](const ReplacementRow& row) {
      return row.weights.data() + functional * row.columns.size();
    };
    Buffer<double> copy(spliced->nonzeros());
    copy_spliced(*pattern, weights[functional].data(), *spliced, copy.data(), replacements,
                 weights_of, team);
    weights[functional] = std::move(copy);
  }
  pattern = std::move(spliced);
}

}  // namespace gmls::detail
