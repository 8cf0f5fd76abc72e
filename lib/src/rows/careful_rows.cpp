#include "rows/careful_rows.hpp"

#include "rows/explanation.hpp"
#include "rows/row_repair.hpp"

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
  CarefulFitter(const Problem& problem, const NeighborLists& lists,
                const Surroundings& surroundings, WeightTable& table)
      : problem_(problem), lists_(lists), table_(table), repair_(problem, lists, surroundings) {}

  void settle(const PendingRow& pending) {
    RepairedRow& row = repair_.settle(pending);
    if (row.fit.failure) {
      failures.push_back(
          {pending.row, *row.fit.failure, explain(problem_, row.fit, lists_.sources->size)});
      store_failed(pending.row);
    } else {
      store(pending, row);
    }
  }

  std::vector<ReplacementRow> replacements;
  std::vector<Failure> failures;

 private:
  void store(const PendingRow& pending, RepairedRow& repaired) {
    const Index row = pending.row;
    RowFit& fit = repaired.fit;
    const bool in_place =
        std::ranges::equal(repaired.members, std::span(pending.members, pending.count));
    // In 1D, rings often turn out to be just the nearest neighbours.
    if (in_place && !fit.patch.metric) repaired.repairs &= ~bit(Repair::stretched);
    table_.evidence->set_support_radius(row, fit.patch.support_radius);
    for (std::size_t functional = 0; functional < problem_.functionals.size(); ++functional) {
      table_.evidence->set(row, functional, fit.metrics[functional]);
      table_.evidence->mark(row, functional, fit.repairs[functional] | repaired.repairs);
      if (in_place)
        std::ranges::copy(fit.weights_of(functional), table_.row_weights(functional, row).begin());
    }
    if (in_place) return;
    for (Index& member : repaired.members) member = lists_.sources->ids[member];
    replacements.push_back({row, repaired.members, fit.weights});
  }

  void store_failed(Index row) {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    table_.evidence->set_support_radius(row, nan);
    for (std::size_t functional = 0; functional < problem_.functionals.size(); ++functional) {
      table_.evidence->set(row, functional, {nan, nan, nan});
      std::ranges::fill(table_.row_weights(functional, row), nan);
    }
    // An empty row would read as a plausible 0.
    if (table_.pattern->length(row) == 0) {
      replacements.push_back(
          {row, {lists_.sources->ids[0]}, std::vector<double>(problem_.functionals.size(), nan)});
    }
  }

  const Problem& problem_;
  const NeighborLists& lists_;
  WeightTable& table_;
  RowRepair repair_;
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
      CarefulFitter& fitter = fitters.get(worker, problem, lists, surroundings, table);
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
