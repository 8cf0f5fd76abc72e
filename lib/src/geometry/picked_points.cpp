#include "geometry/picked_points.hpp"

namespace gmls::detail {
namespace {

/// Links are handed on over this many cells, which is as far as a stencil reaches. A
/// wider gap in the data is left open.
constexpr int handing_cells = 2;

/// By the mesh's slot: the first picked point there, or -1.
std::vector<Index> first_picked(const WorkingCloud& sources, std::span<const Index> picked) {
  std::vector<Index> points(sources.tree().points().size, -1);
  for (auto point = static_cast<Index>(picked.size()); point-- > 0;)
    points[sources.slot(picked[point])] = point;
  return points;
}

}  // namespace

std::vector<Index> find_stand_ins(const Geometry& mesh, std::span<const Index> picked) {
  const WorkingCloud& sources = mesh.sources();
  const CellLinks& links = mesh.cell_links();
  std::vector<Index> by_slot = first_picked(sources, picked);
  for (int step = 0; step < handing_cells; ++step) {
    const std::vector<Index> known = by_slot;
    for (Index slot = 0; slot < std::ssize(known); ++slot) {
      if (known[slot] >= 0) continue;
      std::pair nearest{infinity, Index{-1}};
      links.for_each(slot, [&](Index other) {
        if (known[other] < 0) return;
        const Point step_to =
            sources.position(picked[known[other]]) - sources.tree().points().point(slot);
        nearest = std::min(nearest, {squared_norm(step_to), known[other]});
      });
      by_slot[slot] = nearest.second;
    }
  }
  std::vector<Index> stand_ins(mesh.cloud().size());
  for (Index node = 0; node < std::ssize(stand_ins); ++node)
    stand_ins[node] = by_slot[sources.slot(node)];
  return stand_ins;
}

std::vector<Index> points_around(const Geometry& part, Index node) {
  const WorkingCloud& sources = part.mesh().sources();
  std::vector<Index> points;
  part.mesh().cell_links().for_each(sources.slot(node), [&](Index slot) {
    const Index point = part.stand_in(sources.tree().points().ids[slot]);
    if (point >= 0 && std::ranges::count(points, point) == 0) points.push_back(point);
  });
  return points;
}

std::vector<Index> picked_representatives(const Geometry& mesh, std::span<const Index> picked) {
  if (mesh.representatives().empty()) return {};
  const WorkingCloud& sources = mesh.sources();
  const std::vector<Index> by_slot = first_picked(sources, picked);
  std::vector<Index> representatives;
  representatives.reserve(picked.size());
  for (const Index node : picked) representatives.push_back(by_slot[sources.slot(node)]);
  return representatives;
}

}  // namespace gmls::detail
