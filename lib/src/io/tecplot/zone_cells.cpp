#include <fmt/format.h>

#include <algorithm>

#include "io/implied_cells.hpp"
#include "io/mesh/faces.hpp"
#include "io/tecplot/zone.hpp"

namespace gmls::detail {
namespace {

using ZoneType = ZoneHeader::Type;

Cells ordered_cells(const ZoneHeader& header) {
  // A list of points is a curve only if it has values on its segments.
  const bool has_cell_values =
      std::ranges::any_of(header.variables, &ZoneHeader::Variable::is_on_cells);
  return grid_cells(header.sizes, has_cell_values ? 1 : 2);
}

Index read_node(TecplotTokens& in, const ZoneHeader& header) {
  return static_cast<Index>(in.whole(1, header.nodes, "node's number") - 1);
}

Cells listed_cells(TecplotTokens& in, const ZoneHeader& header) {
  const int corners = header.type == ZoneType::line       ? 2
                      : header.type == ZoneType::triangle ? 3
                      : header.type == ZoneType::brick    ? 8
                                                          : 4;
  const bool is_solid = header.type == ZoneType::tetrahedron || header.type == ZoneType::brick;
  Cells cells;
  for (std::int64_t cell = 0; cell < header.elements; ++cell) {
    for (int k = 0; k < corners; ++k) cells.points.push_back(read_node(in, header));
    if (is_solid) {
      cells.types.push_back(corners == 4 ? VTK_TETRA : VTK_HEXAHEDRON);
      cells.offsets.push_back(std::ssize(cells.points));
      continue;
    }
    // A triangle among quadrilaterals repeats its last corner.
    if (corners == 4 && cells.points.end()[-1] == cells.points.end()[-2]) cells.points.pop_back();
    end_cell(cells);
  }
  return cells;
}

using Face = std::vector<Index>;

/// Each edge has the polygon on its left.
void add_polygon(const TecplotTokens& in, const std::vector<Face>& edges, Cells& cells) {
  std::map<Index, Index> next;
  for (const Face& edge : edges) next[edge[0]] = edge[1];
  Index point = edges.front()[0];
  while (auto edge = next.extract(point)) {
    cells.points.push_back(point);
    point = edge.mapped();
  }
  if (!next.empty() || point != edges.front()[0])
    in.fail_here(
        fmt::format("the edges of element {} make no single loop", cells.types.size() + 1));
  end_cell(cells);
}

/// These zones list their faces, and then the element on the left and on the right of each.
Cells cells_from_faces(TecplotTokens& in, const ZoneHeader& header) {
  const bool is_solid = header.type == ZoneType::polyhedron;
  std::vector<std::int64_t> lengths;
  for (std::int64_t left = in.plausible(header.faces); left > 0; --left)
    lengths.push_back(is_solid ? in.whole(3, header.nodes, "number of a face's nodes") : 2);
  std::vector<Face> faces;
  for (std::int64_t left : lengths) {
    for (Face& face = faces.emplace_back(); left > 0; --left) face.push_back(read_node(in, header));
  }
  std::map<std::int64_t, std::vector<Face>> by_element;
  for (const bool is_left : {true, false}) {
    for (const Face& face : faces) {
      // 0 is the outside, and a negative number is another zone.
      const std::int64_t element = in.whole(-max_points, header.elements, "element's number");
      if (element <= 0) continue;
      Face& own = by_element[element].emplace_back(face);
      if (!is_left) std::ranges::reverse(own);
    }
  }
  if (std::ssize(by_element) != header.elements) in.fail_here("some of its elements have no faces");
  Cells cells;
  for (const auto& [element, own] : by_element)
    is_solid ? add_polyhedron(own, cells) : add_polygon(in, own, cells);
  return cells;
}

}  // namespace

Cells read_zone_cells(TecplotTokens& in, const ZoneHeader& header) {
  in.part = "the elements of a zone";
  if (header.type == ZoneType::ordered) return ordered_cells(header);
  if (header.type == ZoneType::polygon || header.type == ZoneType::polyhedron)
    return cells_from_faces(in, header);
  return listed_cells(in, header);
}

}  // namespace gmls::detail
