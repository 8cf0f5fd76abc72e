#include "gmls/neighborhoods.hpp"
#include "search/coincident.hpp"

namespace gmls {

CloudSurvey survey(const CloudView& cloud, int threads) {
  using namespace detail;
  const Team team(threads);
  Tree tree(cloud, team);
  CloudSurvey result{.min = tree.bounds().min, .max = tree.bounds().max};

  if (const std::vector<Index> representatives = find_representatives(tree, team);
      !representatives.empty()) {
    std::vector<double> distinct;
    for (Index id = 0; id < cloud.size(); ++id) {
      if (representatives[id] != id) continue;
      const Point point = cloud.point(id);
      distinct.insert(distinct.end(), point.begin(), point.begin() + cloud.dimension());
    }
    tree = Tree({distinct, cloud.dimension()}, team);
    result.coincident = cloud.size() - tree.points().size;
  }

  std::vector<double> spacings(tree.points().size);
  team.run_ranges(std::ssize(spacings), 4096, [&](Offset first, Offset last, int /*worker*/) {
    for (Offset slot = first; slot < last; ++slot) {
      spacings[slot] = tree.kth_distance(tree.points().point(static_cast<Index>(slot)), 2);
    }
  });
  const auto middle = spacings.begin() + std::ssize(spacings) / 2;
  std::ranges::nth_element(spacings, middle);
  result.median_spacing = *middle;
  result.min_spacing = std::ranges::min(spacings);
  result.max_spacing = std::ranges::max(spacings);
  return result;
}

}  // namespace gmls
