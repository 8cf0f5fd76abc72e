#pragma once

#include <vtkCellType.h>

#include "cloud/cell_nodes.hpp"
#include "io/reading.hpp"

namespace gmls::test {

inline void add_cell(Cloud& mesh, int type, const std::vector<Index>& points) {
  Cells& cells = mesh.cells;
  cells.types.push_back(static_cast<std::uint8_t>(type));
  cells.points.insert(cells.points.end(), points.begin(), points.end());
  cells.offsets.push_back(std::ssize(cells.points));
}

/// The unit cube as hexahedra, with x fastest.
inline Cloud hexahedra(const std::array<int, 3>& counts) {
  Cloud mesh{.dimension = 3};
  const auto [nx, ny, nz] = counts;
  const Index row = nx + 1;
  const Index layer = row * (ny + 1);
  for (Index p = 0; p < layer * (nz + 1); ++p) {
    const std::array place{p % row, p % layer / row, p / layer};
    add_point(mesh, {1.0 * place[0] / nx, 1.0 * place[1] / ny, 1.0 * place[2] / nz});
    if (place[0] == nx || place[1] == ny || place[2] == nz) continue;
    const Index q = p + layer;
    add_cell(mesh, VTK_HEXAHEDRON,
             {p, p + 1, p + row + 1, p + row, q, q + 1, q + row + 1, q + row});
  }
  return mesh;
}

/// Of a hexahedron. Its faces turn in no consistent way, as in some files.
inline void make_polyhedron(Cloud& mesh, Index cell) {
  mesh.cells.types[cell] = VTK_POLYHEDRON;
  mesh.cells.faces[cell] = {4, 0, 1, 2, 3, 4, 4, 5, 6, 7, 4, 0, 1, 5, 4,
                            4, 1, 2, 6, 5, 4, 7, 6, 2, 3, 4, 3, 0, 4, 7};
}

/// The integral over all cells, exact up to degree 4.
inline double cell_integral(
    const Cloud& mesh, const Function& f = [](const Point&) { return 1.0; }) {
  std::vector<detail::Node> nodes;
  for (Index cell = 0; cell < std::ssize(mesh.cells.types); ++cell) {
    for (const detail::BoxCell& box : detail::boxes_of(mesh, cell)) box.append_nodes(4, nodes);
  }
  double sum = 0;
  for (const detail::Node& node : nodes) sum += node.weight * f(node.position);
  return sum;
}

inline Field field_of(const std::string& name, const Cloud& cloud, const Function& f) {
  const Eigen::VectorXd values = sample(cloud, f);
  return {name, 1, {values.begin(), values.end()}};
}

}  // namespace gmls::test
