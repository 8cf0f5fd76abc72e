#include "weights/careful_rows.hpp"

#include "weights/row_fit.hpp"

namespace gmls::detail {
namespace {

struct Failure {
  Index row;
  RowFailure::Cause cause;
  Explanation explanation;
};

/// One worker of the careful path.
class CarefulFitter {
 public:
  CarefulFitter(const Problem& problem, const NeighborLists& lists, const Tree* tree,
                WeightTable& table)
      : problem_(problem), lists_(lists), tree_(tree), table_(table), fitter_(problem) {}

  void settle(const PendingRow& pending) {
    const Point center = lists_.targets->point(pending.slot);
    members_.assign(pending.members, pending.members + pending.count);
    fit_members(pending.row, center);
    const int limit = std::min(problem_.max_neighbors, lists_.sources->size);
    while (fit_.failure && std::ssize(members_) < limit) {
      const auto count = static_cast<int>(members_.size());
      const int wanted = std::max({count + 1, count + count / 3, problem_.basis.size()});
      tree_->nearest(center, std::min(wanted, limit), members_);
      fit_members(pending.row, center);
    }
    if (fit_.failure) {
      failures.push_back(
          {pending.row, *fit_.failure, explain(problem_, fit_, lists_.sources->size)});
      store_failed(pending.row);
    } else {
      store(pending);
    }
  }

  std::vector<ReplacementRow> replacements;
  std::vector<Failure> failures;

 private:
  void fit_members(Index row, const Point& center) {
    fit_.patch.offsets.clear();
    for (const Index slot : members_) {
      fit_.patch.offsets.push_back(lists_.sources->point(slot) - center);
    }
    fit_.patch.scale(problem_);
    fitter_.fit(row, fit_);
  }

  void store(const PendingRow& pending) {
    const Index row = pending.row;
    const bool grown = std::ssize(members_) != pending.count;
    table_.evidence->set_support_radius(row, fit_.patch.support_radius);
    for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
      table_.evidence->set(row, goal, fit_.figures[goal]);
      table_.evidence->mark(row, goal, grown ? bit(Repair::more_neighbors) : 0);
      if (!grown) std::ranges::copy(fit_.weights_of(goal), table_.row_weights(goal, row).begin());
    }
    if (!grown) return;
    for (Index& member : members_) member = lists_.sources->ids[member];
    replacements.push_back({row, members_, fit_.weights});
  }

  void store_failed(Index row) {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    table_.evidence->set_support_radius(row, nan);
    for (std::size_t goal = 0; goal < problem_.goals.size(); ++goal) {
      table_.evidence->set(row, goal, {nan, nan, nan});
      std::ranges::fill(table_.row_weights(goal, row), nan);
    }
    // An empty row would read as a plausible 0.
    if (table_.pattern->length(row) == 0) {
      replacements.push_back({row, {0}, std::vector<double>(problem_.goals.size(), nan)});
    }
  }

  const Problem& problem_;
  const NeighborLists& lists_;
  const Tree* tree_;
  WeightTable& table_;
  RowFitter fitter_;
  RowFit fit_;
  std::vector<Index> members_;
};

template <class Row>
void move_sorted(std::vector<Row>& from, std::vector<Row>& to) {
  const auto middle = std::ssize(to);
  to.insert(to.end(), std::move_iterator(from.begin()), std::move_iterator(from.end()));
  from.clear();
  std::ranges::inplace_merge(to, to.begin() + middle, {}, &Row::row);
}

}  // namespace

void fit_careful_rows(const Problem& problem, const NeighborLists& lists,
                      std::span<const PendingRow> pending, const Surroundings& surroundings,
                      WeightTable& table, const Team& team) {
  // A row that fails tries every neighbourhood first. Going in waves lets a hopeless cloud be
  // refused early, and with the same message on any number of threads.
  const double size = problem.basis.size();
  const auto wave = static_cast<Offset>(std::clamp(4e7 / (size * size * size), 32.0, 4096.0));
  const Offset grain = wave / 256 + 1;
  const bool refusing = surroundings.on_failure == OnFailure::refuse;

  PerWorker<CarefulFitter> fitters(team);
  std::vector<Failure> failures;
  Offset done = 0;
  while (done < std::ssize(pending)) {
    team.report("hard rows", static_cast<double>(done) / static_cast<double>(pending.size()));
    const auto rows = pending.subspan(done, std::min(wave, std::ssize(pending) - done));
    team.run_ranges(std::ssize(rows), grain, [&](Offset first, Offset last, int worker) {
      CarefulFitter& fitter = fitters.get(worker, problem, lists, surroundings.tree, table);
      for (Offset i = first; i < last; ++i) fitter.settle(rows[i]);
    });
    done += std::ssize(rows);
    if (!refusing) continue;
    fitters.for_each([&](CarefulFitter& fitter) { move_sorted(fitter.failures, failures); });
    if (2 * std::ssize(failures) >= wave) break;
  }
  if (!failures.empty()) {
    refuse(failures.front().explanation, surroundings.targets.describe(failures.front().row),
           failures.size(), done == std::ssize(pending));
  }

  std::vector<ReplacementRow> replacements;
  fitters.for_each([&](CarefulFitter& fitter) {
    move_sorted(fitter.failures, failures);
    move_sorted(fitter.replacements, replacements);
  });
  for (Failure& failure : failures) {
    table.failures.push_back({failure.row, failure.cause, std::move(failure.explanation.reason)});
  }
  table.replace_rows(replacements, team);
}

}  // namespace gmls::detail
