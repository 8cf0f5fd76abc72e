#pragma once

#include "io/meshes.hpp"
#include "support/helpers.hpp"

namespace gmls::test {

/// Turned so that no axis stays along an axis.
inline Point turned(Point x, int dimension) {
  for (int axis = 0; axis < (dimension == 2 ? 1 : 3); ++axis) {
    const int next = (axis + 1) % 3;
    const double angle = 0.5 + 0.3 * axis;
    std::tie(x[axis], x[next]) = std::pair(std::cos(angle) * x[axis] - std::sin(angle) * x[next],
                                           std::sin(angle) * x[axis] + std::cos(angle) * x[next]);
  }
  return x;
}

/// The tensor grid with these coordinates along each axis, the first running fastest.
inline Cloud tensor_grid(const std::vector<std::vector<double>>& axes) {
  Cloud cloud{.dimension = static_cast<int>(axes.size())};
  for (const double z : axes.size() > 2 ? axes[2] : std::vector{0.0}) {
    for (const double y : axes[1]) {
      for (const double x : axes[0]) add_point(cloud, {x, y, z});
    }
  }
  return cloud;
}

/// The ends of `cells` equal cells.
inline std::vector<double> evenly(int cells, double from = 0, double to = 1) {
  std::vector<double> places;
  for (int k = 0; k <= cells; ++k)
    places.push_back(k < cells ? from + (to - from) * k / cells : to);
  return places;
}

/// Appends a block of squares or cubes of this side, with nodes of its own.
inline void add_block(Cloud& mesh, const Point& corner, const Point& extent, double side) {
  const int dimension = mesh.dimension;
  std::vector<std::vector<double>> axes;
  axes.reserve(dimension);
  for (int axis = 0; axis < dimension; ++axis) {
    axes.push_back(evenly(static_cast<int>(std::lround(extent[axis] / side)), corner[axis],
                          corner[axis] + extent[axis]));
  }
  const Index first = mesh.size();
  std::ranges::copy(tensor_grid(axes).coordinates, std::back_inserter(mesh.coordinates));
  const auto row = static_cast<Index>(axes[0].size());
  const auto layer = row * static_cast<Index>(axes[1].size());
  for (Index p = first; p < mesh.size() - (dimension == 3 ? layer : 0); ++p) {
    if ((p - first) % row == row - 1 || (p - first) % layer >= layer - row) continue;
    std::vector<Index> nodes{p, p + 1, p + row + 1, p + row};
    for (int k = 0; k < 4 && dimension == 3; ++k) nodes.push_back(nodes[k] + layer);
    add_cell(mesh, dimension == 2 ? VTK_QUAD : VTK_HEXAHEDRON, nodes);
  }
}

}  // namespace gmls::test
