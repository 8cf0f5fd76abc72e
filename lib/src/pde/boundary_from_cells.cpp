#include <tuple>

#include "cloud/cell_shapes.hpp"
#include "pde/boundary.hpp"

namespace gmls::detail {
namespace {

struct Facet {
  std::array<Index, 4> key;
  Index cell;
  int number;
};

std::vector<int> facet_corners(const CellShape& shape, int number, int nodes) {
  return shape.corners > 0 ? shape.facets[number] : std::vector{number, (number + 1) % nodes};
}

void add_facet(const Domain& domain, const Cells& cells, const Facet& facet,
               std::map<Index, Point>& normals) {
  const CellShape& shape = *shape_of(cells.types[facet.cell]);
  const std::span<const Index> nodes = nodes_of(cells, facet.cell);
  const auto count = static_cast<int>(nodes.size());
  const std::vector<int> corners = facet_corners(shape, facet.number, count);
  const Point base = domain.position(nodes[corners[0]]);
  const auto at = [&](int node) { return domain.position(nodes[node]) - base; };
  const Point a = at(corners[corners.size() == 2 ? 1 : 2]);
  const Point b = corners.size() == 2 ? cross(domain.from_chart(nodes[corners[0]], {1, 0, 0}),
                                              domain.from_chart(nodes[corners[0]], {0, 1, 0}))
                                      : at(corners.back()) - at(corners[1]);
  Point normal = unit(cross(a, b));
  double depth = 0;
  for (int node = 0; node < count; ++node) {
    if (std::abs(dot(normal, at(node))) > std::abs(depth)) depth = dot(normal, at(node));
  }
  if (depth > 0) normal = -1.0 * normal;
  for (int node = 0; node < count; ++node) {
    const bool is_extra = shape.corners > 0 && node >= shape.corners;
    if (is_extra ? -dot(normal, at(node)) < 0.15 * std::abs(depth)
                 : std::ranges::find(corners, node) != corners.end()) {
      Point& sum = normals[domain.original(nodes[node])];
      sum = sum + (corners.size() == 2 ? norm(a) : 1) * normal;
    }
  }
}

}  // namespace

std::optional<std::map<Index, Point>> normals_from_cells(const Domain& domain, const Cells& cells) {
  std::vector<Facet> facets;
  std::vector<bool> covered(domain.size());
  for (Index cell = 0; cell < std::ssize(cells.types); ++cell) {
    const CellShape* shape = shape_of(cells.types[cell]);
    const std::span<const Index> nodes = nodes_of(cells, cell);
    const auto count = static_cast<int>(nodes.size());
    if (shape == nullptr || shape->dimension != domain.dimension() || count < shape->corners)
      continue;
    for (const Index node : nodes) covered.at(node) = covered[domain.original(node)] = true;
    const int facet_count = shape->corners > 0 ? static_cast<int>(shape->facets.size()) : count;
    for (int number = 0; number < facet_count; ++number) {
      Facet facet{{-1, -1, -1, -1}, cell, number};
      int k = 0;
      for (const int corner : facet_corners(*shape, number, count))
        facet.key[k++] = domain.original(nodes[corner]);
      std::ranges::sort(facet.key);
      facets.push_back(facet);
    }
  }
  // Meshers keep a few points that no cell uses, such as the centres of arcs.
  std::int64_t unused = 0;
  for (Index point = 0; point < domain.size(); ++point)
    unused += !covered[point] && domain.share.owns(point) ? 1 : 0;
  if (domain.peers().count(unused) > domain.share.total(domain.size()) / 20) return std::nullopt;

  std::ranges::sort(facets, {}, &Facet::key);
  std::map<Index, Point> normals;
  for (std::size_t i = 0; i < facets.size(); ++i) {
    const auto repeats = [&](std::size_t j) {
      return j < facets.size() && facets[j].key == facets[i].key;
    };
    if (!repeats(i - 1) && !repeats(i + 1)) add_facet(domain, cells, facets[i], normals);
  }
  for (auto& [point, normal] : normals) {
    const std::vector<Neighbor> near = domain.nearest(point, 1);
    const double scale = domain.dimension() == 2 && !near.empty() ? norm(near[0].offset) : 1;
    if (norm(normal) < 0.01 * scale)
      normal = empty_ball(domain, point).direction;  // the tip of a slit
  }
  return normals;
}

}  // namespace gmls::detail
