#include "pde/weak/space.hpp"

#include <numeric>

#include "operators/operator_data.hpp"
#include "operators/row_sums.hpp"
#include "support/memory.hpp"

namespace gmls::detail {
namespace {

/// A node, among those of its lowest vertex: its other vertices, and then their counts as digits.
using NodeKey = std::array<Index, 4>;

int lowest_corner(const std::array<int, 4>& counts) {
  return static_cast<int>(std::ranges::find_if(counts, [](int count) { return count > 0; }) -
                          counts.begin());
}

NodeKey key_of(const Vertices& corners, const std::array<int, 4>& counts) {
  NodeKey key{-1, -1, -1, 0};
  for (int k = lowest_corner(counts) + 1, used = 0; k < 4; ++k) {
    if (counts[k] == 0) continue;
    key[used++] = corners[k];
    key[3] = 16 * key[3] + counts[k];
  }
  return key;
}

}  // namespace

ElementMap SimplexShape::at(const Barycentric& place, const ShapeValues& shapes) const {
  ElementMap map = straight;
  for (int k = 0; k < dimension_; ++k) map.position = map.position + place[k + 1] * edges_[k];
  if (!is_curved()) return map;
  std::array<Point, 3> tangents = edges_;
  for (std::size_t node = 0; node < shapes.values.size(); ++node) {
    map.position = map.position + shapes.values[node] * displacements_[node];
    for (int k = 0; k < dimension_; ++k)
      tangents[k] = tangents[k] + shapes.slopes[node][k] * displacements_[node];
  }
  return {dimension_, map.position, tangents};
}

LagrangeSpace::LagrangeSpace(Mesh& given, std::span<const MeshFacet> boundary, int degree,
                             bool is_surface, const Team& team)
    : mesh(given), element(given.dimension, degree), first_nodes_(given.vertex_count() + 1) {
  // The elements' matrices, which are a little more than half of all that the weak form holds.
  require_memory(16.0 * mesh.size() * element.size() * element.size(), 0, "the weak form",
                 "use a lower degree, or fewer points");
  curving_ = curve(given, boundary, is_surface, element, team);
  table_.resize(static_cast<std::size_t>(mesh.size()) * element.size());
  std::array<std::vector<int>, 4> led_by;
  for (int node = 0; node < element.size(); ++node)
    led_by[lowest_corner(element.nodes[node])].push_back(node);
  team.run_ranges(mesh.vertex_count(), 1024, [&](Offset first, Offset last, int /*worker*/) {
    std::vector<std::pair<NodeKey, Offset>> keys;
    for (auto vertex = static_cast<Index>(first); vertex < last; ++vertex) {
      keys.clear();
      for (const Index simplex : mesh.stars[vertex]) {
        const Vertices& corners = mesh.simplices[simplex];
        for (const int node : led_by[std::ranges::find(corners, vertex) - corners.begin()])
          keys.emplace_back(key_of(corners, element.nodes[node]),
                            Offset{simplex} * element.size() + node);
      }
      std::ranges::sort(keys);
      Index& count = first_nodes_[vertex + 1];
      for (std::size_t k = 0; k < keys.size(); ++k) {
        count += k == 0 || keys[k].first != keys[k - 1].first ? 1 : 0;
        table_[keys[k].second] = count - 1;
      }
    }
  });
  std::partial_sum(first_nodes_.begin(), first_nodes_.end(), first_nodes_.begin());
  homes.resize(first_nodes_.back());
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    for (int corner = 0; corner <= mesh.dimension; ++corner) {
      for (const int node : led_by[corner]) {
        Index& number = table_[Offset{simplex} * element.size() + node];
        number += first_nodes_[mesh.simplices[simplex][corner]];
        homes[number] = {simplex, node};
      }
    }
  }
}

Point LagrangeSpace::position(const Home& home) const {
  const Point* moved = displacements(home.simplex);
  return mesh.position(home.simplex, element.place(home.node)) +
         (moved != nullptr ? moved[home.node] : Point{});
}

std::shared_ptr<Pattern> LagrangeSpace::pattern(const Team& team) const {
  const auto fill = [&](Index node, RowSum& sum, int /*worker*/) {
    const auto [home, own] = homes[node];
    for (const Index simplex :
         mesh.stars[mesh.simplices[home][lowest_corner(element.nodes[own])]]) {
      if (std::ranges::find(nodes(simplex), node) == nodes(simplex).end()) continue;
      for (const Index other : nodes(simplex)) sum.add(other, 0);
    }
  };
  return OperatorData::of(sum_rows(size(), size(), team, fill)).pattern;
}

}  // namespace gmls::detail
