#include "geometry/cloud_triangulation.hpp"

#include "search/neighbor_lists.hpp"

namespace gmls::detail {
namespace {

/// The two faces of a slit are parted by this fraction of a spacing, for the triangulation alone.
constexpr double slit_opening = 0.01;

/// By slot, the distance to the nearest other point.
std::vector<double> nearest_gaps(const Tree& tree, const Team& team) {
  const PointTable& table = tree.points();
  const NeighborLists lists = search(tree, tree, {.count = std::min(2, table.size)}, team);
  std::vector<double> gaps(table.size);
  team.run(std::ssize(lists.blocks), [&](std::int64_t task, int /*worker*/) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* member = block.members;
    for (Index k = 0; k < std::ssize(block.counts); member += block.counts[k++]) {
      const Index slot = block.first + k;
      double least = table.size > 1 ? infinity : 0;
      for (const Index other : std::span(member, block.counts[k])) {
        if (other != slot)
          least = std::min(least, squared_norm(table.point(other) - table.point(slot)));
      }
      gaps[slot] = std::sqrt(least);
    }
  });
  return gaps;
}

Delaunay triangulate_sources(const WorkingCloud& sources, std::span<const Point> normals,
                             const Team& team) {
  const Tree& tree = sources.tree();
  const PointTable& table = tree.points();
  const std::vector<double> gaps = nearest_gaps(tree, team);
  std::vector<Point> points(table.size);
  std::vector<double> weights(table.size);
  team.run_ranges(table.size, 4096, [&](Offset first, Offset last, int /*worker*/) {
    for (auto slot = static_cast<Index>(first); slot < last; ++slot) {
      // An image takes its point's weight to the last digit.
      const Index origin = sources.origin(table.ids[slot]);
      const Index own = table.ids[slot] == origin ? slot : sources.slot(origin);
      const Point home = table.point(own);
      double gap = gaps[own];
      points[slot] = table.point(slot);
      if (gap == 0 && !normals.empty()) {
        gap = slit_opening * tree.kth_distance(home, 3);
        points[slot] = points[slot] - gap / 2 * normals[origin];
      }
      weights[slot] = tie_breaking_weight(home, gap);
    }
  });
  return {std::move(points), std::move(weights), table.dimension};
}

}  // namespace

CloudTriangulation::CloudTriangulation(const WorkingCloud& sources, Index input_size,
                                       std::span<const Point> normals, const Team& team)
    : mesh(triangulate_sources(sources, normals, team)) {
  for (Index slot = 0; slot < mesh.point_count; ++slot) {
    const Index id = sources.tree().points().ids[slot];
    origins.push_back(sources.origin(id));
    is_image.push_back(id >= input_size);
  }
}

}  // namespace gmls::detail
