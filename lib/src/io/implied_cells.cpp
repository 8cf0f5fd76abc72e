#include "io/implied_cells.hpp"

#include <vtkCellType.h>

#include <algorithm>
#include <optional>

namespace gmls::detail {
namespace {

/// The point that an edge leads to from a corner of the base. None unless there is just one.
std::optional<Index> point_above(Index corner, const std::vector<Index>& base,
                                 const CellFaces& faces) {
  std::optional<Index> above;
  for (const std::vector<Index>& face : faces) {
    for (std::size_t k = 0; k < face.size(); ++k) {
      const Index next = face[(k + 1) % face.size()];
      if (face[k] != corner || std::ranges::count(base, next) > 0) continue;
      if (above && above != next) return std::nullopt;
      above = next;
    }
  }
  return above;
}

}  // namespace

void add_polyhedron(const CellFaces& faces, Cells& cells) {
  std::map<Index, int> places;
  std::vector<int>& list = cells.faces[static_cast<Index>(cells.types.size())];
  for (const std::vector<Index>& face : faces) {
    list.push_back(static_cast<int>(face.size()));
    for (const Index point : face) {
      const auto [place, fresh] = places.try_emplace(point, static_cast<int>(places.size()));
      if (fresh) cells.points.push_back(point);
      list.push_back(place->second);
    }
  }
  cells.types.push_back(VTK_POLYHEDRON);
  cells.offsets.push_back(std::ssize(cells.points));
}

void add_solid(const CellFaces& faces, Cells& cells) {
  struct Shape {
    VTKCellType type;
    int triangles;
    int quadrilaterals;
    std::size_t base_corners;
    std::size_t corners;
  };
  constexpr std::array<Shape, 4> shapes{{{VTK_TETRA, 4, 0, 3, 4},
                                         {VTK_PYRAMID, 4, 1, 4, 5},
                                         {VTK_WEDGE, 2, 3, 3, 6},
                                         {VTK_HEXAHEDRON, 0, 6, 4, 8}}};
  const auto corners_of = [](const std::vector<Index>& face) { return face.size(); };
  const auto triangles = std::ranges::count(faces, 3U, corners_of);
  const auto quadrilaterals = std::ranges::count(faces, 4U, corners_of);
  const auto* shape = std::ranges::find_if(shapes, [&](const Shape& known) {
    return known.triangles == triangles && known.quadrilaterals == quadrilaterals;
  });
  if (shape == shapes.end() || triangles + quadrilaterals != std::ssize(faces))
    return add_polyhedron(faces, cells);

  std::vector<Index> base = *std::ranges::find(faces, shape->base_corners, corners_of);
  // Only the base of VTK's wedge faces outwards.
  if (shape->type != VTK_WEDGE) std::ranges::reverse(base);
  std::vector<Index> points = base;
  for (const Index corner : base) {
    const std::optional<Index> above = point_above(corner, base, faces);
    if (!above) return add_polyhedron(faces, cells);
    if (std::ranges::count(points, *above) == 0) points.push_back(*above);
  }
  if (points.size() != shape->corners) return add_polyhedron(faces, cells);
  cells.points.insert(cells.points.end(), points.begin(), points.end());
  cells.types.push_back(shape->type);
  cells.offsets.push_back(std::ssize(cells.points));
}

Cells grid_cells(const std::array<std::int64_t, 3>& points, std::size_t least_axes) {
  std::vector<std::int64_t> sizes;
  std::ranges::copy_if(points, std::back_inserter(sizes), [](auto size) { return size > 1; });
  Cells cells;
  if (sizes.size() < least_axes) return cells;
  std::int64_t count = 1;
  for (const std::int64_t size : sizes) count *= size - 1;
  constexpr std::array types{VTK_LINE, VTK_QUAD, VTK_HEXAHEDRON};
  constexpr std::array<unsigned, 8> corners{0, 1, 3, 2, 4, 5, 7, 6};  // a bit for each axis
  for (std::int64_t cell = 0; cell < count; ++cell) {
    for (std::size_t k = 0; k < std::size_t{1} << sizes.size(); ++k) {
      std::int64_t point = 0;
      std::int64_t stride = 1;
      std::int64_t rest = cell;
      for (std::size_t axis = 0; axis < sizes.size(); stride *= sizes[axis++]) {
        point += (rest % (sizes[axis] - 1) + (corners[k] >> axis & 1U)) * stride;
        rest /= sizes[axis] - 1;
      }
      cells.points.push_back(static_cast<Index>(point));
    }
    cells.types.push_back(types[sizes.size() - 1]);
    cells.offsets.push_back(std::ssize(cells.points));
  }
  return cells;
}

}  // namespace gmls::detail
