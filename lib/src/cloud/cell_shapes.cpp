#include "cloud/cell_shapes.hpp"

#include <algorithm>
#include <utility>

namespace gmls::detail {
namespace {

CellShape prism_shape(int sides, int type) {
  CellShape shape{3, 2 * sides, {type}, {{}, {}}, {}};
  for (int k = 0; k < sides; ++k) {
    const int next = (k + 1) % sides;
    shape.facets[0].push_back(k);
    shape.facets[1].push_back(sides + k);
    shape.facets.push_back({k, next, sides + next, sides + k});
  }
  return shape;
}

std::vector<Corners> polyhedron_faces(const std::vector<int>& list, int nodes) {
  std::vector<Corners> faces;
  for (auto at = list.begin(); at != list.end(); at += 1 + *at) {
    if (*at < 1 || *at >= list.end() - at) return {};
    const Corners& face = faces.emplace_back(at + 1, at + 1 + *at);
    if (std::ranges::min(face) < 0 || std::ranges::max(face) >= nodes) return {};
  }
  return faces;
}

}  // namespace

const CellShape* shape_of(int type) {
  static const std::vector<CellShape> shapes{
      {2, 3, {5, 22, 34, 69, 76}, {{0, 1}, {1, 2}, {2, 0}}, {0, 1, 2, 2}},
      {2, 4, {9, 23, 28, 30, 70, 77}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {0, 1, 3, 2}},
      {2, 4, {8}, {{0, 1}, {1, 3}, {3, 2}, {2, 0}}, {0, 1, 2, 3}},
      {2, 0, {7}, {}, {}},
      {3,
       4,
       {10, 24, 71, 78},
       {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {0, 2, 3}},
       {0, 1, 2, 2, 3, 3, 3, 3}},
      {3,
       8,
       {12, 25, 29, 33, 72, 79},
       {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
       {0, 1, 3, 2, 4, 5, 7, 6}},
      {3,
       8,
       {11},
       {{0, 1, 3, 2}, {4, 5, 7, 6}, {0, 1, 5, 4}, {1, 3, 7, 5}, {3, 2, 6, 7}, {2, 0, 4, 6}},
       {0, 1, 2, 3, 4, 5, 6, 7}},
      {3,
       6,
       {13, 26, 31, 32, 73, 80},
       {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
       {0, 1, 2, 2, 3, 4, 5, 5}},
      {3,
       5,
       {14, 27, 37},
       {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
       {0, 1, 3, 2, 4, 4, 4, 4}},
      prism_shape(5, 15),
      prism_shape(6, 16),
      {1, 2, {3, 21, 35, 68, 75}, {{0}, {1}}, {0, 1}},
      {0, 1, {1}, {}, {0}}};
  for (const CellShape& shape : shapes) {
    if (std::ranges::find(shape.types, type) != shape.types.end()) return &shape;
  }
  return nullptr;
}

int dimension_of(int type) {
  if (const CellShape* shape = shape_of(type)) return shape->dimension;
  if (type == polyhedron_type || type == convex_points_type) return 3;
  if (type == strip_type || type == quadratic_polygon_type) return 2;
  return type == poly_line_type ? 1 : 0;
}

std::vector<Corners> links_of(int type, int nodes) {
  std::vector<Corners> links;
  for (int k = 0; k < nodes; ++k) {
    if (type == poly_vertex_type) links.push_back({k});
    if (type == poly_line_type && k >= 1) links.push_back({k - 1, k});
    if (type == strip_type && k >= 2) links.push_back({k - 2 + k % 2, k - 1 - k % 2, k});
  }
  return links;
}

std::vector<Corners> facets_of(const Cells& cells, Index cell) {
  const int type = cells.types[cell];
  const auto nodes = static_cast<int>(nodes_of(cells, cell).size());
  const CellShape* shape = shape_of(type);
  if (shape != nullptr && shape->corners > 0)
    return nodes >= shape->corners ? shape->facets : std::vector<Corners>();
  if (const auto found = cells.faces.find(cell); found != cells.faces.end())
    return polyhedron_faces(found->second, nodes);
  std::vector<Corners> edges;
  if (type == strip_type) {
    for (const Corners& triangle : links_of(type, nodes)) {
      for (int k = 0; k < 3; ++k) edges.push_back({triangle[k], triangle[(k + 1) % 3]});
    }
  } else if (dimension_of(type) == 2 && nodes >= 3) {
    // A quadratic polygon lists its corners, and then the middles of its edges.
    const int sides = type == quadratic_polygon_type ? nodes / 2 : 0;
    const auto place = [&](int k) { return sides > 0 ? k / 2 + k % 2 * sides : k; };
    for (int k = 0; k < nodes && place(k) < nodes; ++k)
      edges.push_back({place(k), place((k + 1) % nodes)});
  }
  return edges;
}

int cell_dimension(const Cells& cells) {
  int highest = 0;
  int last_type = -1;
  for (const int type : cells.types) {
    if (type == std::exchange(last_type, type)) continue;
    highest = std::max(highest, dimension_of(type));
  }
  return highest;
}

int covering_dimension(const CloudView& cloud) {
  // Meshers keep a few points that no cell uses, such as the centres of arcs.
  constexpr Offset points_per_stray = 20;
  if (cloud.cloud() == nullptr || cloud.cloud()->cells.types.empty()) return 0;
  const Cells& cells = cloud.cloud()->cells;
  std::vector<std::uint8_t> is_used(cloud.size());
  for (const Index point : cells.points) is_used.at(point) = 1;
  return points_per_stray * std::ranges::count(is_used, 0) <= cloud.size() ? cell_dimension(cells)
                                                                           : 0;
}

}  // namespace gmls::detail
