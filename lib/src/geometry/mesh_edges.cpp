#include "geometry/mesh_edges.hpp"

#include <numeric>

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {
namespace {

constexpr int cell_type_count = 256;

std::vector<std::vector<int>> edge_ends(const CellShape& shape) {
  std::vector<std::vector<int>> ends(shape.corners);
  const auto join = [&](int a, int b) {
    if (a != b && std::ranges::count(ends[a], b) == 0) ends[a].push_back(b);
  };
  for (const std::vector<int>& facet : shape.facets) {
    for (std::size_t k = 0; k < facet.size(); ++k) {
      join(facet[k], facet[(k + 1) % facet.size()]);
      join(facet[(k + 1) % facet.size()], facet[k]);
    }
  }
  return ends;
}

}  // namespace

MeshEdges::MeshEdges(const Cloud& cloud, int dimension, const PointTable& points,
                     std::span<const Index> origins)
    : cells_(cloud.cells),
      slot_of_(cloud.size()),
      ends_(cell_type_count),
      offsets_(points.size + 2) {
  for (Index slot = 0; slot < points.size; ++slot) slot_of_[points.ids[slot]] = slot;
  for (std::size_t id = 0; id < origins.size(); ++id) slot_of_[id] = slot_of_[origins[id]];
  std::array<bool, cell_type_count> is_taken{};
  for (int type = 0; type < cell_type_count; ++type) {
    const CellShape* shape = shape_of(type);
    is_taken[type] = shape != nullptr && shape->dimension == dimension;
    if (is_taken[type]) ends_[type] = edge_ends(*shape);
  }
  const auto for_each_corner = [&](const auto& visit) {
    for (Index cell = 0; cell < std::ssize(cells_.types); ++cell) {
      if (!is_taken[cells_.types[cell]]) continue;
      Index place = 0;
      for (const Index node : nodes_of(cells_, cell)) visit(slot_of_.at(node), cell, place++);
    }
  };
  for_each_corner([&](Index slot, Index /*cell*/, Index /*place*/) { ++offsets_[slot + 2]; });
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  corners_ = Buffer<Corner>(offsets_.back());
  for_each_corner([&](Index slot, Index cell, Index place) {
    corners_[offsets_[slot + 1]++] = {cell, place};
  });
}

void MeshEdges::joined_to(Index slot, std::vector<Index>& slots) const {
  slots.clear();
  const auto add = [&](Index node) {
    const Index other = slot_of_[node];
    if (other != slot && std::ranges::count(slots, other) == 0) slots.push_back(other);
  };
  for (Offset k = offsets_[slot]; k < offsets_[slot + 1]; ++k) {
    const auto [cell, place] = corners_[k];
    const std::span<const Index> nodes = nodes_of(cells_, cell);
    const std::vector<std::vector<int>>& ends = ends_[cells_.types[cell]];
    if (nodes.size() == ends.size() && !ends[place].empty()) {
      for (const int end : ends[place]) add(nodes[end]);
    } else {
      for (const Index node : nodes) add(node);
    }
  }
}

}  // namespace gmls::detail
