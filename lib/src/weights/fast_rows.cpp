#include "weights/fast_rows.hpp"

#include <optional>

#include "weights/batch.hpp"

namespace gmls::detail {
namespace {

/// A row, and where its entries start in the table.
struct PlacedRow : PendingRow {
  Offset start = 0;
};

/// One worker: moves rows into the lanes of a batch, and the results into the table.
class FastFitter {
 public:
  FastFitter(const Problem& problem, const NeighborLists& lists, WeightTable& table)
      : maxima(problem.goals.size()), problem_(problem), lists_(lists), table_(table) {
    if (problem.degree() <= max_simd_degree) batch_.emplace(problem);
  }

  void fit_block(const NeighborBlock& block) {
    place_rows(block);
    if (!batch_) {
      pending.insert(pending.end(), rows_.begin(), rows_.end());
      return;
    }
    const std::size_t lanes = batch_->lanes;
    for (std::size_t first = 0; first < rows_.size(); first += lanes) {
      const auto rows = std::span(rows_).subspan(first, std::min(lanes, rows_.size() - first));
      load(rows);
      fit_gmls(*batch_);
      for (std::size_t lane = 0; lane < rows.size(); ++lane) {
        if (first + lane + 2 * lanes < rows_.size()) prefetch(rows_[first + lane + 2 * lanes]);
        if (passes(lane)) {
          store(rows[lane], lane);
        } else {
          pending.push_back(rows[lane]);
        }
      }
    }
  }

  std::vector<PendingRow> pending;
  std::vector<Figures> maxima;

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
  void prefetch(const PlacedRow& row) const {
    for (const Buffer<double>& weights : table_.weights) {
      prefetch_for_writing(weights.data() + row.start, row.count);
    }
    const Evidence& evidence = *table_.evidence;
    prefetch_for_writing(&evidence.numbers[row.row * evidence.stride()], evidence.stride());
  }

  template <int Dim>
  void load_offsets(const PendingRow& row, int lane) {
    Batch& batch = *batch_;
    const std::ptrdiff_t lanes = batch.lanes;
    const std::ptrdiff_t stride = batch.neighbor_stride();
    std::array<const double*, Dim> axes{};
    std::array<double, Dim> center{};
    for (int axis = 0; axis < Dim; ++axis) {
      axes[axis] = lists_.sources->axes[axis].data();
      center[axis] = lists_.targets->axes[axis][row.slot];
    }
    double* out = batch.neighbors.data() + lane;
    for (Index j = 0; j < row.count; ++j, out += stride) {
      for (int axis = 0; axis < Dim; ++axis) {
        out[axis * lanes] = axes[axis][row.members[j]] - center[axis];
      }
    }
    for (Index j = row.count; j < batch.width; ++j, out += stride) {
      for (int axis = 0; axis < Dim; ++axis) out[axis * lanes] = 0;
    }
  }

  void load(std::span<const PlacedRow> rows) {
    Batch& batch = *batch_;
    Index longest = 0;
    for (const PlacedRow& row : rows) longest = std::max(longest, row.count);
    batch.reserve(longest);
    for (int lane = 0; lane < batch.lanes; ++lane) {
      const PlacedRow& row = rows[std::min<std::size_t>(lane, rows.size() - 1)];
      batch.counts[lane] = row.count;
      if (problem_.dimension() == 1) load_offsets<1>(row, lane);
      if (problem_.dimension() == 2) load_offsets<2>(row, lane);
      if (problem_.dimension() == 3) load_offsets<3>(row, lane);
      double* coefficient = batch.coefficients.data() + lane;
      for (const Goal& goal : problem_.goals) {
        for (const GoalTerm& term : goal.terms) {
          *coefficient = term.coefficient(row.row);
          coefficient += batch.lanes;
        }
      }
    }
  }

  [[nodiscard]] bool passes(std::size_t lane) const {
    bool sound = batch_->pivot_loss[lane] <= simd_pivot_loss_limit;
    for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
      const Batch::Result& result = batch_->results[goal];
      sound = sound && result.residual[lane] <= simd_residual_limit &&
              result.weight_bound[lane] <= problem_.goals[goal].weight_bound_limit &&
              std::isnormal(result.weight_bound[lane] * result.scale[lane]);
    }
    return sound;
  }

  void store(const PlacedRow& row, std::size_t lane) {
    Batch& batch = *batch_;
    const std::ptrdiff_t lanes = batch.lanes;
    table_.evidence->set_support_radius(row.row, batch.support_radius[lane]);
    for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
      const Batch::Result& result = batch.results[goal];
      const double scale = result.scale[lane];
      const double* in = batch.weights_of(goal) + lane;
      double* out = table_.weights[goal].data() + row.start;
      for (Index j = 0; j < row.count; ++j) out[j] = scale * in[j * lanes];
      const Figures figures{result.residual[lane], result.weight_bound[lane],
                            result.error_constant[lane]};
      table_.evidence->set(row.row, goal, figures);
      maxima[goal].include(figures);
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
    table.include_maxima(fitter.maxima);
  });
  std::ranges::sort(pending, {}, &PendingRow::row);
  table.simd_rows = lists.targets->size - static_cast<Index>(pending.size());
  return pending;
}

}  // namespace gmls::detail
