#include "rows/fit_rows.hpp"

#include <deque>

#include "rows/defaults.hpp"
#include "rows/row_writer.hpp"
#include "rows/thresholds.hpp"
#include "support/stopwatch.hpp"

namespace gmls::detail {
namespace {

/// Rows of one class differ in length by less than half, so that few lanes idle.
std::size_t length_class(Index count) {
  const auto length = static_cast<unsigned>(std::max(count, 4));
  const auto bits = static_cast<unsigned>(std::bit_width(length));
  return 2 * bits + (length >> (bits - 2) & 1U);
}

/// Whether a trial that is no better than the best shows that no wider one will be.
bool has_stalled(const Verdict& best, const Verdict& verdict, bool on_rings) {
  if (best.has_failed || best.leak > gross_noise || verdict.has_failed) return false;
  // A column that has gained no layer has ended.
  if (best.lacking_layers > 0)
    return !best.is_unstable && verdict.lacking_layers >= best.lacking_layers;
  // If a wider row was no quieter, none will be.
  return std::max(best.noise, best.leak) > 1 && verdict.lacking_layers == 0 &&
         ((!best.is_unstable && best.noise < gross_noise) ||
          (on_rings && std::max(verdict.opening.cosine,
                                best.is_unstable ? best.opening.cosine : 0) < open_cosine));
}

/// One worker: takes a block's rows through the rule, and regroups those that are not settled into
/// full batches. What a row gets does not depend on its company.
class Scheduler {
 public:
  Scheduler(const Problem& problem, const NeighborLists& lists, const TargetGeometry& geometry,
            WeightTable& table)
      : writer(lists, table, problem.sink),
        problem_(problem),
        lists_(lists),
        rule_(problem, lists, geometry),
        lanes_(rule_.lanes()),
        has_barriers_(!geometry.barriers->empty()),
        // The default neighbours of degree 2 all lie nearer than a void is wide.
        sees_voids_(problem.follows_rule() && !geometry.has_cells && geometry.charts.empty() &&
                    problem.dimension() > 1 &&
                    problem.reach.count > default_neighbors(problem.dimension(), 2)),
        is_periodic_(geometry.is_periodic),
        waiting_(length_class(std::numeric_limits<Index>::max()) + 1) {
    if (geometry.tree != nullptr) widening.emplace(problem, lists, geometry);
    if (lists.make_finder) find_block_ = lists.make_finder();
  }

  /// Returns false if it gave up, since the cloud will be refused.
  bool fit_block(Offset block) {
    fatal_in_block_ = 0;
    Stopwatch stopwatch;
    const std::size_t count = list_rows(find_block_ ? find_block_(block) : lists_.blocks[block]);
    search_seconds += stopwatch.lap();
    for (std::size_t first = 0; first < count && !gives_up(); first += lanes_) {
      step(&rows_[first], nullptr, static_cast<int>(std::min<std::size_t>(lanes_, count - first)));
      fit_full_batches();
    }
    while (!gives_up() && fit_shortest_waiting()) fit_full_batches();

    if (!gives_up()) return true;
    for (std::vector<OpenRow*>& rows : waiting_) rows.clear();
    full_.clear();
    return false;
  }

  RowWriter writer;
  std::optional<Widening> widening;
  std::vector<Sight> sights;
  double search_seconds = 0;
  Box reached;  ///< by the rows of a periodic cloud

 private:
  [[nodiscard]] bool gives_up() const {
    return fatal_in_block_ >= failures_to_refuse(problem_.basis.size());
  }

  /// Returns how many rows of about the usual length are in `rows_`. The others wait.
  std::size_t list_rows(const NeighborBlock& block) {
    rows_.clear();
    if (block.counts.empty()) return 0;
    const Index* members = block.members;
    const Index* sample = &block.counts[block.counts.size() / 2];
    const Index usual = *std::min_element(
        sample, std::min(sample + max_lanes, block.counts.data() + block.counts.size()));
    for (Index i = 0; i < std::ssize(block.counts); members += block.counts[i++]) {
      const Index slot = block.first + i;
      const BatchRow row{lists_.targets->ids[slot], slot, members, block.counts[i]};
      2 * row.count <= 3 * usual ? rows_.push_back(row) : wait(opened(row));
    }
    const std::size_t count = rows_.size();
    // For idle lanes, and to fetch ahead.
    rows_.resize(count + std::size_t{3} * lanes_, BatchRow(rows_.back()));
    return count;
  }

  OpenRow& opened(const BatchRow& row) {
    if (free_.empty()) free_.push_back(&pool_.emplace_back());
    OpenRow& open = *free_.back();
    free_.pop_back();
    open.open(row);
    return open;
  }

  void wait(OpenRow& row) {
    const std::size_t index = length_class(row.trial.count);
    waiting_[index].push_back(&row);
    if (waiting_[index].size() % lanes_ == 0) full_.push_back(index);
  }

  /// The latest first, so that a hopeless row reaches its end early.
  void fit_full_batches() {
    while (!full_.empty() && !gives_up()) {
      std::vector<OpenRow*>& rows = waiting_[full_.back()];
      full_.pop_back();
      std::array<OpenRow*, max_lanes> open{};
      std::copy(rows.end() - lanes_, rows.end(), open.begin());
      rows.resize(rows.size() - lanes_);
      fit_open(open, lanes_);
    }
  }

  bool fit_shortest_waiting() {
    std::array<OpenRow*, max_lanes> open{};
    int count = 0;
    for (std::vector<OpenRow*>& rows : waiting_) {
      for (; count < lanes_ && !rows.empty(); rows.pop_back()) open[count++] = rows.back();
    }
    if (count > 0) fit_open(open, count);
    return count > 0;
  }

  void fit_open(const std::array<OpenRow*, max_lanes>& open, int count) {
    std::array<BatchRow, max_lanes> rows;
    for (int lane = 0; lane < lanes_; ++lane) rows[lane] = open[std::min(lane, count - 1)]->trial;
    step(rows.data(), open.data(), count);
  }

  [[nodiscard]] static bool is_first_trial(const OpenRow* row) {
    return row == nullptr || (!row->best && !row->rings_alone);
  }

  /// `given` is null for rows that come straight from the search.
  void step(const BatchRow* rows, OpenRow* const* given, int count) {
    std::array<OpenRow*, max_lanes> open{};
    if (given != nullptr) std::copy_n(given, count, open.begin());
    LaneMask lanes = (1U << count) - 1;
    const auto open_at = [&](int lane) -> OpenRow& {
      return *(open[lane] = open[lane] != nullptr ? open[lane] : &opened(rows[lane]));
    };
    const auto send_back = [&](int lane) {
      lanes &= ~(1U << lane);
      wait(open_at(lane));
      open[lane] = nullptr;
    };

    const auto open_lanes = [&](bool OpenRow::*flag) {
      return lanes_where(lanes,
                         [&](int lane) { return open[lane] != nullptr && open[lane]->*flag; });
    };

    const auto give_way_to_rings = [&](LaneMask chosen) {
      for_each_lane(widening && problem_.reach.count > 0 ? chosen : 0, [&](int lane) {
        if (is_first_trial(open[lane]) && widening->take_rings_alone(open_at(lane)))
          send_back(lane);
      });
    };

    const LaneMask flat = rule_.load(rows, count);
    if (given == nullptr && flat != lanes)
      writer.prefetch({rows + lanes_, rows + 2 * lanes_}, {rows + 2 * lanes_, rows + 3 * lanes_});
    give_way_to_rings(flat);
    const LaneMask layered =
        rule_.choose_frames(lanes, given != nullptr ? open_lanes(&OpenRow::rings_alone) : 0);
    give_way_to_rings(layered & ~flat);
    if (widening) {
      const Batch::Shape& shape = rule_.batch().shape;
      const LaneMask leaning = lanes_where(
          sees_voids_ ? lanes & ~flat & ~layered : 0,
          [&](int lane) { return shape.lean[lane] > least_lean_at_void * least_lean_at_void; });
      for_each_lane(has_barriers_ ? lanes : leaning, [&](int lane) {
        if (!is_first_trial(open[lane])) return;
        if (open[lane] != nullptr && (open[lane]->is_walled || open[lane]->is_clear)) return;
        const std::optional<Point> across =
            has_lane(leaning, lane)
                ? widening->void_ahead(rows[lane], rule_.away(lane), shape.radius[lane])
                : std::nullopt;
        if (across) open_at(lane).across_void = *across;
        if (!across && !(has_barriers_ && widening->crosses_a_wall(rows[lane], shape.radius[lane])))
          return;
        widening->stay_within_walls(open_at(lane));
        send_back(lane);
      });
    }
    if (lanes == 0) return;

    const LaneMask thorough = given != nullptr ? open_lanes(&OpenRow::is_thorough) : 0;
    LaneMask unstable = rule_.fit(lanes, widening ? ~thorough : 0);
    // The sign fit costs several plain ones, so a few lanes wait for company.
    if (given == nullptr && 2 * std::popcount(unstable) < lanes_)
      for_each_lane(std::exchange(unstable, 0), [&](int lane) {
        open_at(lane).is_clear = true;
        send_back(lane);
      });
    rule_.stabilize(unstable);
    for_each_lane(rule_.judge(lanes), [&](int lane) {
      if (widening && tries_another(open_at(lane), lane)) send_back(lane);
    });

    const LaneMask failed = rule_.finish(lanes, open_lanes(&OpenRow::is_enclosed));
    for_each_lane(failed, [&](int lane) {
      writer.write_failure(rows[lane], open[lane] != nullptr ? open[lane]->first : rows[lane],
                           rule_.failure(lane));
      fatal_in_block_ += problem_.is_fatal(rows[lane].row) ? 1 : 0;
    });
    writer.write(rule_, rows, given, lanes & ~failed);
    for_each_lane(is_periodic_ ? lanes : 0, [&](int lane) { include_reach(rows[lane]); });
    for (OpenRow* row : open) {
      if (row == nullptr) continue;
      if (problem_.records_sights && row->sight > 0) sights.push_back({row->first.row, row->sight});
      free_.push_back(row);
    }
  }

  void include_reach(const BatchRow& row) {
    const Point center = lists_.targets->point(row.slot);
    double squared = 0;
    for (const Index slot : std::span(row.members, row.count))
      squared = std::max(squared, squared_norm(lists_.sources->point(slot) - center));
    const Point radius = std::sqrt(squared) * Point{1, 1, 1};
    reached.include({center - radius, center + radius});
  }

  /// Sets the row's next trial, or else its best, unless that is the one in hand.
  bool tries_another(OpenRow& row, int lane) {
    Verdict verdict = rule_.verdict(lane);
    if (verdict.leak > 0 && !widening->has_true_layers()) verdict.leak = 0;
    // Shells are worth their reach only if they make the row stable.
    if (!row.further.empty() && verdict.is_unstable && row.best)
      verdict.share = std::min(verdict.share, row.best->share);
    if (row.is_last) return false;
    // If all fail, the one to explain is the last that got as far as weights.
    const bool is_best =
        !row.best || (row.best->has_failed ? verdict.has_weights || !row.best->has_weights
                                           : verdict.is_better_than(*row.best));
    if (is_best) {
      row.best = verdict;
      row.best_members.assign(row.trial.members, row.trial.members + row.trial.count);
      row.best_repairs = row.trial_repairs;
    }
    const BatchRow tried = row.trial;
    if ((is_best || !has_stalled(*row.best, verdict, row.rings_alone)) &&
        widening->widen(row, verdict))
      return true;
    if (widening->take_bare_rings(row)) return true;
    if (row.best->has_failed && !row.is_thorough && problem_.follows_rule()) {
      row.open(BatchRow(row.first));
      return row.is_thorough = true;
    }
    row.trial = tried;
    if (is_best) return false;
    row.try_on(row.best_members, row.best_repairs);
    return row.is_last = true;
  }

  const Problem& problem_;
  const NeighborLists& lists_;
  RowRule rule_;
  int lanes_;
  bool has_barriers_;
  bool sees_voids_;
  bool is_periodic_;
  NeighborLists::Finder find_block_;
  std::vector<BatchRow> rows_;
  std::deque<OpenRow> pool_;
  std::vector<OpenRow*> free_;
  std::vector<std::vector<OpenRow*>> waiting_;  ///< by length class
  std::vector<std::size_t> full_;               ///< a class for each full batch that waits
  int fatal_in_block_ = 0;
};

/// In waves that double, so that a hopeless cloud is refused early, and with the same message on
/// any number of threads. Returns whether every row was tried.
template <class FitBlock>
bool fit_in_waves(Offset blocks, const FitBlock& fit_block, const Team& team) {
  constexpr Offset first_wave = 4;
  std::atomic<bool> goes_on = true;
  for (Offset first = 0, size = first_wave; first < blocks && goes_on; first += size, size *= 2) {
    team.run(std::min(size, blocks - first), [&](Offset task, int worker) {
      const auto done = static_cast<double>(first + task);
      if (worker == 0) team.report("weights", done / static_cast<double>(blocks));
      if (!fit_block(first + task, worker)) goes_on = false;
    });
  }
  team.report("weights", 1);
  return goes_on;
}

}  // namespace

std::optional<Explanation> fit_rows(const Problem& problem, const NeighborLists& lists,
                                    const TargetGeometry& geometry, WeightTable& table,
                                    const Team& team) {
  PerWorker<Scheduler> schedulers(team);
  const auto fit_block = [&](Offset block, int worker) {
    return schedulers.get(worker, problem, lists, geometry, table).fit_block(block);
  };
  const bool tried_all = fit_in_waves(std::ssize(lists.blocks), fit_block, team);

  std::vector<RowWriter::Failure> failures;
  RowStore store(table.weights.size());
  int workers = 0;

  table.simd_rows = lists.targets->size;
  for (const TargetFunctional& functional : std::span(problem.functionals).first(problem.asked)) {
    table.tests.push_back(!functional.elliptic ? StabilityTest::none
                          : problem.degree() <= max_nonnegative_degree
                              ? StabilityTest::m_matrix
                              : StabilityTest::center_share);
  }
  const auto take = [](auto& from, auto& to) { std::ranges::move(from, std::back_inserter(to)); };
  schedulers.for_each([&](Scheduler& scheduler) {
    RowWriter& writer = scheduler.writer;
    take(writer.failures, failures);
    store.absorb(writer.store);
    table.search_seconds += scheduler.search_seconds;
    ++workers;
    take(scheduler.sights, table.evidence->sights);
    if (scheduler.widening) take(scheduler.widening->sights, table.evidence->sights);
    for (std::size_t op = 0; op < writer.maxima.size(); ++op)
      table.maxima[op].include(writer.maxima[op]);
    table.simd_rows -= writer.lapack_rows;
    table.stretched_rows += writer.stretched_rows;
    table.reached.include(scheduler.reached);
  });
  table.search_seconds /= std::max(workers, 1);
  std::ranges::sort(failures, {}, &RowWriter::Failure::row);
  const auto explained = [&](const RowWriter::Failure& failure) {
    return explain(problem, failure.fit, lists.sources->size);
  };
  for (const RowWriter::Failure& failure : failures) {
    if (!problem.is_fatal(failure.row)) continue;
    if (tried_all && problem.on_failure == OnFailure::list) break;
    refuse(explained(failure), geometry.targets.describe(failure.row), failures.size(), tried_all);
  }
  table.failures.resize(failures.size());
  team.run_ranges(std::ssize(failures), 16, [&](Offset first, Offset last, int /*worker*/) {
    for (Offset k = first; k < last; ++k)
      table.failures[k] = {failures[k].row, failures[k].fit.cause, explained(failures[k]).reason};
  });
  table.replace_rows(std::move(store), team);
  return failures.empty() ? std::nullopt : std::optional(explained(failures.front()));
}

}  // namespace gmls::detail
