#include "gmls/neighborhoods.hpp"
#include "search/neighbor_lists.hpp"
#include "search/search_request.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"

namespace gmls {

Neighborhoods find_neighbors(const CloudView& cloud, const SearchOptions& options) {
  using namespace detail;
  const Reach reach{options.neighbors, options.radius};
  check_reach(reach);
  if (reach.count == 0 && reach.radius == 0) {
    fail<UsageError>("neither a neighbour count nor a radius is given\n  give one");
  }
  check_targets(cloud, options.targets);
  const Team team(options.threads);
  const Tree sources(cloud, team);
  std::optional<Tree> separate;
  const Tree& targets = options.targets ? separate.emplace(*options.targets, team) : sources;
  const double entries = mean_neighbor_count(sources, targets, reach) * targets.points().size;
  require_memory(2 * sizeof(Index) * entries, 0, fmt::format("{:.3g} neighbours", entries),
                 "ask for fewer neighbours or a smaller radius");
  const auto pattern = to_pattern(search(sources, targets, reach, team), team);
  return {{pattern->offsets.begin(), pattern->offsets.end()},
          {pattern->columns.begin(), pattern->columns.end()}};
}

}  // namespace gmls
