#include "pde/bounded/edge_mesh.hpp"

#include "operators/row_sums.hpp"
#include "pde/weak/locate.hpp"

namespace gmls::detail {
namespace {

/// A point's hat function on one simplex. An added vertex shares its own among several points.
struct Hat {
  Index vertex;
  Barycentric corners{};
  Point gradient{};
  double sum = 0;
};

std::vector<Hat> hats_on(const Mesh& mesh, Index simplex, const ElementMap& map) {
  std::vector<Hat> hats;
  RowEntries entries;
  for (int corner = 0; corner <= mesh.dimension; ++corner) {
    entries.clear();
    mesh.append_value(mesh.simplices[simplex][corner], 1, &AddedVertex::linear, entries);
    const Point gradient = corner > 0 ? map.duals[corner - 1] : map.gradient({-1, -1, -1});
    for (const auto& [vertex, weight] : entries) {
      auto hat = std::ranges::find(hats, vertex, &Hat::vertex);
      if (hat == hats.end()) hat = hats.insert(hat, {vertex});
      hat->corners[corner] += weight;
      hat->gradient = hat->gradient + weight * gradient;
      hat->sum += weight;
    }
  }
  return hats;
}

void add_to_edge(const Hat& a, const Hat& b, double measure, int dimension, MeshEdge& edge) {
  const double share = measure / (dimension + 1);
  const Point forward = share * a.sum * b.gradient;
  const Point backward = share * b.sum * a.gradient;
  edge.area = edge.area + 0.5 * (forward - backward);
  edge.skew = edge.skew + 0.5 * (forward + backward);
  double overlap = a.sum * b.sum;
  for (int k = 0; k <= dimension; ++k) overlap += a.corners[k] * b.corners[k];
  edge.mass += share * overlap / (dimension + 2);
  edge.conductance -= measure * dot(a.gradient, b.gradient);
}

}  // namespace

EdgeMesh::EdgeMesh(const Setting& setting, const Team& team)
    : simplices(setting.domain, team),
      space(simplices, {}, 1, false, team),
      // With degree 1, the nodes are the vertices in their order.
      at_nodes(assemble_in_order(space.size(), simplices.point_count(),
                                 [&](Index node, RowEntries& entries) {
                                   simplices.append_value(node, 1, &AddedVertex::linear, entries);
                                 })) {
  const Mesh& mesh = simplices;
  const int dimension = mesh.dimension;
  volumes.setZero(size());
  std::vector<std::vector<MeshEdge>> by_first(size());
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    const ElementMap map = straight_map(mesh, simplex);
    const std::vector<Hat> hats = hats_on(mesh, simplex, map);
    for (const Hat& a : hats) {
      volumes[a.vertex] += map.measure * a.sum / (dimension + 1);
      std::vector<MeshEdge>& own = by_first[a.vertex];
      for (const Hat& b : hats) {
        if (b.vertex <= a.vertex) continue;
        auto edge = std::ranges::find(own, b.vertex, &MeshEdge::j);
        if (edge == own.end())
          edge = own.insert(edge, {a.vertex, b.vertex, mesh.chord(a.vertex, b.vertex)});
        add_to_edge(a, b, map.measure, dimension, *edge);
      }
    }
  }
  for (const std::vector<MeshEdge>& own : by_first)
    edges.insert(edges.end(), own.begin(), own.end());

  const std::vector<MeshFacet> boundary =
      open_facets(mesh.vertex_count(), mesh.simplices, mesh.stars);
  walls.resize(size());
  for (const auto& [simplex, opposite] : boundary) {
    const ElementMap map = straight_map(mesh, simplex);
    Facet& facet = facets.emplace_back();
    for (const Hat& hat : hats_on(mesh, simplex, map)) {
      const double share = (hat.sum - hat.corners[opposite]) / dimension;
      if (share <= 0) continue;
      facet.emplace_back(hat.vertex, share * map.area_vector(dimension, opposite));
      walls[hat.vertex] = walls[hat.vertex] + facet.back().second;
    }
  }

  to_points = values_at_points(space, setting.domain, team) * at_nodes;
  if (!setting.options.output.probes.empty())
    to_probes = values_at_probes(space, setting.domain, setting.options.output.probes) * at_nodes;
}

}  // namespace gmls::detail
