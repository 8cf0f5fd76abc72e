#include "rows/fast_rows.hpp"

#include <optional>

#include "rows/ellipticity.hpp"
#include "rows/row_screen.hpp"

namespace gmls::detail {
namespace {

bool suits_simd(const Problem& problem) {
  if (problem.degree() > max_simd_degree || problem.method == Method::positive ||
      problem.cell_nodes != nullptr)
    return false;
  return problem.method != Method::rbf_fd ||
         (problem.degree() > 0 &&
          std::ranges::max(problem.functionals, {}, &TargetFunctional::order).order <= 2);
}

/// One worker: moves rows into the lanes of a batch, and the results into the table.
class FastFitter {
 public:
  FastFitter(const Problem& problem, const NeighborLists& lists, const Surroundings& surroundings,
             WeightTable& table)
      : problem_(problem),
        lists_(lists),
        surroundings_(surroundings),
        table_(table),
        screen_(problem, lists, surroundings) {
    if (suits_simd(problem)) batch_.emplace(problem);
    for (std::size_t functional = 0; functional < problem.functionals.size(); ++functional) {
      if (problem.functionals[functional].probe) probed_functionals_.push_back(functional);
    }
  }

  void fit_block(const NeighborBlock& block) {
    place_rows(block);
    if (!batch_) {
      pending.insert(pending.end(), rows_.begin(), rows_.end());
      return;
    }
    unstable_.clear();
    unstable_functionals_.clear();
    in_batches(rows_, [&](Offset first, int count) { fit_batch(&rows_[first], count); });
    in_batches(unstable_, [&](Offset first, int count) { repair_batch(first, count); });
  }

  void include_maxima(std::vector<RowMetrics>& maxima) const {
    for (std::size_t functional = 0; functional < maxima.size(); ++functional) {
      const auto& largest = batch_->results[functional].largest;
      for (int lane = 0; lane < max_lanes; ++lane) {
        maxima[functional].include(
            {largest[lane], largest[max_lanes + lane], largest[2 * max_lanes + lane]});
      }
    }
  }

  std::vector<PendingRow> pending;

 private:
  /// Calls body(first, count) with each run of rows loaded into the batch.
  template <class Body>
  void in_batches(std::vector<PlacedRow>& rows, const Body& body) {
    if (rows.empty()) return;
    const int lanes = batch_->lanes;
    const auto size = std::ssize(rows);
    rows.resize(size + Offset{2} * lanes,
                PlacedRow(rows.back()));  // for idle lanes, and to fetch ahead
    for (Offset first = 0; first < size; first += lanes) {
      load_batch(lists_, &rows[first], *batch_);
      if (!surroundings_.charts.empty()) load_places(&rows[first]);
      prefetch(std::span(rows).subspan(first + lanes, lanes));
      body(first, static_cast<int>(std::min<Offset>(lanes, size - first)));
    }
  }

  /// Replaces the loaded offsets with the coordinates in each row's chart.
  void load_places(const PlacedRow* rows) {
    const int lanes = batch_->lanes;
    const int stride = batch_->neighbor_stride();
    const bool is_curve = problem_.dimension() == 1;
    for (int lane = 0; lane < lanes; ++lane) {
      const PlacedRow& row = rows[lane];
      const Chart chart = surroundings_.charts[row.row];
      const Point center = lists_.targets->point(row.slot);
      double* out = batch_->neighbors.data() + lane;
      for (Index j = 0; j < row.count; ++j, out += stride) {
        const Point place = chart.place(lists_.sources->point(row.members[j]) - center);
        out[0] = place[0];
        if (!is_curve) out[lanes] = place[1];
      }
    }
  }

  void fit_batch(const PlacedRow* rows, int count) {
    Batch& batch = *batch_;
    problem_.method == Method::rbf_fd ? fit_rbf(batch, batch.all_functionals) : fit_gmls(batch);
    // Rows that do not pass are overwritten later.
    for (const std::size_t functional : batch.all_functionals)
      store_batch(batch, functional, rows, table_.weights[functional].data());
    unsigned sound = sound_lanes(batch, batch.all_functionals);
    sound &= ~screen_.misshapen_lanes(batch, rows, count);
    for (int lane = 0; lane < count && problem_.constraint == Constraint::normal_slope; ++lane) {
      if (surroundings_.on_boundary(rows[lane].row)) sound &= ~(1U << lane);
    }
    for (int lane = 0; lane < count; ++lane) {
      if ((sound >> lane & 1U) == 0) {
        pending.push_back(rows[lane]);
        continue;
      }
      table_.evidence->set_support_radius(rows[lane].row, batch.support_radius[lane]);
      for (const std::size_t functional : batch.all_functionals)
        store_metrics(rows[lane].row, functional, lane);
    }
    if (!probed_functionals_.empty()) queue_unstable(rows, count, sound);
  }

  void measure_shares(const PlacedRow* rows, int count) {
    shares_.resize(probed_functionals_.size());
    for (std::size_t k = 0; k < probed_functionals_.size(); ++k) {
      const std::size_t probe = problem_.functionals[probed_functionals_[k]].probe.value_or(0);
      center_shares(*batch_, probe, shares_[k]);
      for (int lane = 0; lane < count; ++lane)
        shares_[k][lane] *= diffusion_sign(problem_.functionals[probe], rows[lane].row);
    }
  }

  void queue_unstable(const PlacedRow* rows, int count, unsigned sound) {
    measure_shares(rows, count);
    for (int lane = 0; lane < count; ++lane) {
      const auto is_low = [&](const LaneValues& shares) {
        return shares[lane] < least_center_share;
      };
      if ((sound >> lane & 1U) == 0 || std::ranges::none_of(shares_, is_low)) continue;
      unstable_.push_back(rows[lane]);
      for (const LaneValues& shares : shares_) unstable_functionals_.push_back(is_low(shares));
    }
  }

  void damp_weak_rows(Offset first, int count) {
    damping_.assign(probed_functionals_.size(), {});
    for (std::size_t k = 0; k < probed_functionals_.size(); ++k) {
      const TargetFunctional& functional = problem_.functionals[probed_functionals_[k]];
      const Batch::Result& probe = batch_->results[functional.probe.value_or(0)];
      for (int lane = 0; lane < count && functional.elliptic; ++lane) {
        const Index row = unstable_[first + lane].row;
        if (!(shares_[k][lane] < weak_center_share(problem_.dimension())) ||
            surroundings_.on_boundary(row))
          continue;
        damping_[k][lane] = diffusion_sign(functional, row) *
                            (damped_center_share - shares_[k][lane]) * probe.weight_bound[lane] *
                            probe.scale[lane];
      }
    }
    for (std::size_t k = 0; k < probed_functionals_.size(); ++k) {
      if (damping_[k] != LaneValues{}) add_damping(*batch_, probed_functionals_[k], damping_[k]);
    }
  }

  void repair_batch(Offset first, int count) {
    fit_rbf(*batch_, probed_functionals_);
    measure_shares(&unstable_[first], count);
    damp_weak_rows(first, count);
    const unsigned sound = sound_lanes(*batch_, probed_functionals_);
    screen_.measure(*batch_);
    for (int lane = 0; lane < count; ++lane) {
      const PlacedRow& row = unstable_[first + lane];
      const auto is_weak = [&](const LaneValues& shares) {
        return shares[lane] < safe_center_share(problem_.dimension(), problem_.degree());
      };
      if ((sound >> lane & 1U) == 0 ||
          (problem_.adapts_to_stretch() && std::ranges::any_of(shares_, is_weak) &&
           screen_.misses_a_side(*batch_, row, lane, 0))) {
        pending.push_back(row);
        continue;
      }
      for (std::size_t k = 0; k < probed_functionals_.size(); ++k) {
        if (!unstable_functionals_[(first + lane) * probed_functionals_.size() + k]) continue;
        const std::size_t functional = probed_functionals_[k];
        for (Offset j = 0; j < row.count; ++j) {
          table_.weights[functional][row.start + j] =
              batch_->results[functional].scale[lane] *
              batch_->weights_of(functional)[j * batch_->lanes + lane];
        }
        store_metrics(row.row, functional, lane);
        table_.evidence->mark(
            row.row, functional,
            bit(Repair::rbf_fd) | (damping_[k][lane] != 0 ? bit(Repair::damped) : 0));
      }
    }
  }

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

  void store_metrics(Index row, std::size_t functional, int lane) {
    const Batch::Result& result = batch_->results[functional];
    table_.evidence->set(
        row, functional,
        {result.residual[lane], result.weight_bound[lane], result.error_constant[lane]});
  }

  const Problem& problem_;
  const NeighborLists& lists_;
  const Surroundings& surroundings_;
  WeightTable& table_;
  RowScreen screen_;
  std::optional<Batch> batch_;
  std::vector<PlacedRow> rows_;
  std::vector<std::size_t> probed_functionals_;
  std::vector<LaneValues> shares_;   ///< one for each probed functional
  std::vector<LaneValues> damping_;  ///< likewise
  std::vector<PlacedRow> unstable_;
  std::vector<bool> unstable_functionals_;  ///< unstable rows x probed functionals
};

}  // namespace

std::vector<PendingRow> fit_fast_rows(const Problem& problem, const NeighborLists& lists,
                                      const Surroundings& surroundings, WeightTable& table,
                                      const Team& team) {
  PerWorker<FastFitter> fitters(team);
  const auto fit_block = [&](Offset block, int worker) {
    fitters.get(worker, problem, lists, surroundings, table).fit_block(lists.blocks[block]);
  };
  team.run(std::ssize(lists.blocks), fit_block, "weights");
  std::vector<PendingRow> pending;
  fitters.for_each([&](const FastFitter& fitter) {
    pending.insert(pending.end(), fitter.pending.begin(), fitter.pending.end());
  });
  const auto is_probed = [](const TargetFunctional& functional) {
    return functional.probe.has_value();
  };
  if (pending.empty() && std::ranges::none_of(problem.functionals, is_probed)) {
    table.known_maxima.resize(problem.functionals.size());
    fitters.for_each([&](const FastFitter& fitter) { fitter.include_maxima(table.known_maxima); });
  }
  std::ranges::sort(pending, {}, &PendingRow::row);
  table.simd_rows = lists.targets->size - static_cast<Index>(pending.size());
  return pending;
}

}  // namespace gmls::detail
