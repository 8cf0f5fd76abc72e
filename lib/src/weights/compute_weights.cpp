#include "weights/compute_weights.hpp"

#include <fmt/core.h>

#include "support/memory.hpp"
#include "support/stopwatch.hpp"
#include "weights/careful_rows.hpp"

namespace gmls::detail {
namespace {

void check_memory(const Problem& problem, Index rows, double neighbors, std::size_t limit,
                  const Team& team) {
  const auto goals = static_cast<double>(problem.goals.size());
  const double per_entry = 2 * sizeof(Index) + goals * sizeof(double);
  const double per_row = 80 + 25 * goals;
  const double per_thread = neighbors * 8 * (8 * (goals + 6) + problem.basis.size());
  require_memory(rows * (neighbors * per_entry + per_row) + team.size() * per_thread, limit,
                 fmt::format("{} operator{} of {} rows with {:.0f} neighbours each", goals,
                             goals > 1 ? "s" : "", rows, neighbors),
                 "ask for fewer neighbours, a smaller radius, a lower degree, or fewer operators "
                 "at once");
}

PointTable in_input_order(const CloudView& cloud, const Team& team) {
  static_cast<void>(checked_bounds(cloud, team));
  PointTable table(cloud.dimension(), cloud.size());
  for (Index id = 0; id < cloud.size(); ++id) table.set(id, cloud, id);
  return table;
}

ComputedWeights fit_lists(const Problem& problem, const NeighborLists& lists,
                          const Surroundings& surroundings, Stopwatch stopwatch, const Team& team) {
  std::shared_ptr<Pattern> pattern = to_pattern(lists, team);
  const double search_seconds = stopwatch.lap();
  WeightTable table(std::move(pattern), problem.goals.size());
  const std::vector<PendingRow> pending = fit_fast_rows(problem, lists, table, team);
  fit_careful_rows(problem, lists, pending, surroundings, table, team);
  return {std::move(table), search_seconds, stopwatch.lap()};
}

}  // namespace

ComputedWeights compute_weights(const CloudView& cloud, const Problem& problem,
                                const StencilOptions& options, const Team& team) {
  const Stopwatch stopwatch;
  Surroundings surroundings{nullptr, options.targets.value_or(cloud), options.on_failure};
  const Index rows = surroundings.targets.size();
  if (options.neighborhoods != nullptr) {
    const auto entries = static_cast<double>(options.neighborhoods->indices.size());
    check_memory(problem, rows, entries / std::max(rows, 1), options.max_memory, team);
    const PointTable sources = in_input_order(cloud, team);
    std::optional<PointTable> separate;
    if (options.targets) separate = in_input_order(*options.targets, team);
    const PointTable& targets = separate ? *separate : sources;
    return fit_lists(problem, adopt(*options.neighborhoods, sources, targets, team), surroundings,
                     stopwatch, team);
  }

  check_memory(problem, rows, problem.reach.count, options.max_memory, team);
  const Tree sources(cloud, team);
  std::optional<Tree> separate;
  const Tree& targets = options.targets ? separate.emplace(*options.targets, team) : sources;
  if (problem.reach.radius > 0) {
    check_memory(problem, rows, mean_neighbor_count(sources, targets, problem.reach),
                 options.max_memory, team);
  }
  surroundings.tree = &sources;
  return fit_lists(problem, search(sources, targets, problem.reach, team), surroundings, stopwatch,
                   team);
}

}  // namespace gmls::detail
