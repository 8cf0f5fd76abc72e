#include "operators/assemble.hpp"

#include <fmt/format.h>

#include "operators/operator_data.hpp"
#include "support/memory.hpp"

namespace gmls::detail {
namespace {

/// Sums a row's repeated columns through a small hash table, so that only distinct ones are sorted.
class RowCombiner {
 public:
  const RowEntries& combine(Index row, const std::function<void(Index, RowEntries&)>& fill) {
    raw_.clear();
    fill(row, raw_);
    std::size_t size = 16;
    while (size < 2 * raw_.size()) size *= 2;
    places_.assign(size, -1);
    combined_.clear();
    for (const auto& [column, weight] : raw_) {
      std::size_t probe = (static_cast<std::uint64_t>(column) * 0x9E3779B97F4A7C15U) >> 32U;
      for (probe &= size - 1; places_[probe] >= 0 && combined_[places_[probe]].first != column;) {
        probe = (probe + 1) & (size - 1);
      }
      if (places_[probe] >= 0) {
        combined_[places_[probe]].second += weight;
      } else {
        places_[probe] = static_cast<Index>(combined_.size());
        combined_.emplace_back(column, weight);
      }
    }
    return combined_;
  }

  const RowEntries& sorted() {
    std::ranges::sort(combined_, {}, &RowEntries::value_type::first);
    return combined_;
  }

 private:
  RowEntries raw_;
  RowEntries combined_;
  std::vector<Index> places_;
};

}  // namespace

Operator assemble(Index rows, Index cols, const std::function<void(Index, RowEntries&)>& fill) {
  const Team team(0);
  constexpr Offset grain = 2048;
  auto pattern = std::make_shared<Pattern>(rows, cols);
  PerWorker<RowCombiner> combiners(team);
  team.run_ranges(rows, grain, [&](Offset first, Offset last, int worker) {
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      pattern->offsets[row + 1] = std::ssize(combiners.get(worker).combine(row, fill));
    }
  });
  double entries = 0;
  for (Index row = 0; row < rows; ++row) entries += static_cast<double>(pattern->offsets[row + 1]);
  require_memory(entries * (sizeof(Index) + sizeof(double)), 0,
                 fmt::format("an operator with {:.3g} non-zeros", entries),
                 "apply its parts one after another instead");
  pattern->allocate_columns();

  Buffer<double> weights(pattern->nonzeros());
  team.run_ranges(rows, grain, [&](Offset first, Offset last, int worker) {
    RowCombiner& combiner = combiners.get(worker);
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      combiner.combine(row, fill);
      Offset place = pattern->offsets[row];
      for (const auto& [column, weight] : combiner.sorted()) {
        pattern->columns[place] = column;
        weights[place++] = weight;
      }
    }
  });
  return OperatorData::wrap({std::move(pattern), std::move(weights)});
}

}  // namespace gmls::detail
