#include "weights/fast_rows.hpp"

#include <optional>

#include "weights/batch.hpp"

namespace gmls::detail {
namespace {

/// One worker: moves rows into the lanes of a batch, and the results into the table.
class FastFitter {
 public:
  FastFitter(const Problem& problem, const NeighborLists& lists, WeightTable& table)
      : problem_(problem), lists_(lists), table_(table) {
    if (problem.degree() <= max_simd_degree) batch_.emplace(problem);
  }

  void fit_block(const NeighborBlock& block) {
    place_rows(block);
    if (!batch_) {
      pending.insert(pending.end(), rows_.begin(), rows_.end());
      return;
    }
    const int lanes = batch_->lanes;
    const auto size = std::ssize(rows_);
    rows_.resize(size + Offset{2} * lanes, rows_.back());  // for idle lanes, and to fetch ahead
    for (Offset first = 0; first < size; first += lanes) {
      const PlacedRow* rows = &rows_[first];
      load_batch(lists_, rows, *batch_);
      prefetch({rows + lanes, rows + lanes + lanes});
      fit_gmls(*batch_);
      // The careful path overwrites the rows that did not pass.
      for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
        store_batch(*batch_, goal, rows, table_.weights[goal].data());
      }
      const unsigned sound = sound_lanes(*batch_);
      for (int lane = 0; lane < std::min<Offset>(lanes, size - first); ++lane) {
        if ((sound >> lane & 1U) != 0) {
          store_certificate(rows[lane].row, lane);
        } else {
          pending.push_back(rows[lane]);
        }
      }
    }
  }

  std::vector<PendingRow> pending;

 private:
  void place_rows(const NeighborBlock& block) {
    rows_.resize(block.counts.size());
    const Index* members = block.members;
    for (Index i = 0; i < std::ssize(rows_); ++i) {
      const Index row = lists_.targets->ids[block.first + i];
      rows_[i] = {{row, block.first + i, members, block.counts[i]}, table_.pattern->offsets[row]};
      members += block.counts[i];
    }
  }

  /// A shuffled cloud's rows lie anywhere in the table.
  void prefetch(std::span<const PlacedRow> rows) const {
    const Evidence& evidence = *table_.evidence;
    for (const PlacedRow& row : rows) {
      for (const Buffer<double>& weights : table_.weights) {
        prefetch_for_writing(weights.data() + row.start, row.count);
      }
      prefetch_for_writing(&evidence.numbers[row.row * evidence.stride()], evidence.stride());
    }
  }

  void store_certificate(Index row, std::size_t lane) {
    table_.evidence->set_support_radius(row, batch_->support_radius[lane]);
    for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
      const Batch::Result& result = batch_->results[goal];
      const Figures figures{result.residual[lane], result.weight_bound[lane],
                            result.error_constant[lane]};
      table_.evidence->set(row, goal, figures);
    }
  }

  const Problem& problem_;
  const NeighborLists& lists_;
  WeightTable& table_;
  std::optional<Batch> batch_;
  std::vector<PlacedRow> rows_;
};

}  // namespace

std::vector<PendingRow> fit_fast_rows(const Problem& problem, const NeighborLists& lists,
                                      WeightTable& table, const Team& team) {
  PerWorker<FastFitter> fitters(team);
  const auto fit_block = [&](Offset block, int worker) {
    fitters.get(worker, problem, lists, table).fit_block(lists.blocks[block]);
  };
  team.run(std::ssize(lists.blocks), fit_block, "weights");
  std::vector<PendingRow> pending;
  fitters.for_each([&](const FastFitter& fitter) {
    pending.insert(pending.end(), fitter.pending.begin(), fitter.pending.end());
  });
  std::ranges::sort(pending, {}, &PendingRow::row);
  table.simd_rows = lists.targets->size - static_cast<Index>(pending.size());
  return pending;
}

}  // namespace gmls::detail
