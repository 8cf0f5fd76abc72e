#include <fmt/format.h>

#include <algorithm>

#include "cloud/cell_shapes.hpp"
#include "io/blocks.hpp"
#include "io/implied_cells.hpp"
#include "io/openfoam/foam_file.hpp"
#include "io/openfoam/region.hpp"
#include "io/readers.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Labels = std::vector<std::int64_t>;

constexpr std::string_view mixed_meshes = "copy all files of the polyMesh folder from one mesh";

/// Only the offsets and the points are set.
Cells read_faces(const std::filesystem::path& path, Index points) {
  FoamFile file(path);
  Cells faces;
  const auto add_points = [&] {
    for (const std::int64_t point : file.labels()) {
      if (point < 0 || point >= points)
        file.in().fail_here(fmt::format("there is no point {}", point), mixed_meshes);
      faces.points.push_back(static_cast<Index>(point));
    }
  };
  if (file.kind() == "faceCompactList") {
    faces.offsets = file.labels();
    add_points();
  } else {
    if (!file.at('(')) file.next();  // the count, which `owner` checks
    for (file.expect('('); !file.at(')'); faces.offsets.push_back(std::ssize(faces.points)))
      add_points();
  }
  if (faces.offsets.empty() || faces.offsets.front() != 0 ||
      faces.offsets.back() != std::ssize(faces.points) || !std::ranges::is_sorted(faces.offsets))
    file.in().fail_here("the offsets of its faces are in disorder");
  return faces;
}

/// The cell on one side of each face. Early versions list -1 as the neighbour of a boundary face.
Labels read_sides(const std::filesystem::path& path, std::int64_t faces, bool are_owners) {
  FoamFile file(path);
  Labels cells = file.labels();
  if (are_owners ? std::ssize(cells) != faces : std::ssize(cells) > faces) {
    file.in().fail_here(fmt::format("it has {} entries for {} faces", cells.size(), faces),
                        mixed_meshes);
  }
  for (const std::int64_t cell : cells) {
    if (cell < (are_owners ? 0 : -1) || cell >= faces)
      file.in().fail_here(fmt::format("there is no cell {}", cell), mixed_meshes);
  }
  return cells;
}

/// A face's normal points away from its owner.
Cells cells_of(const Cells& faces, const Labels& owners, const Labels& neighbors) {
  std::vector<std::pair<std::int64_t, std::size_t>> sides;  // a cell, and one of its faces
  for (const Labels* cells : {&owners, &neighbors}) {
    for (std::size_t face = 0; face < cells->size(); ++face) {
      if ((*cells)[face] >= 0) sides.emplace_back((*cells)[face], face);
    }
  }
  std::ranges::sort(sides);
  Cells cells;
  CellFaces own;
  for (auto side = sides.begin(); side != sides.end();) {
    const std::int64_t cell = side->first;
    std::size_t count = 0;
    for (; side != sides.end() && side->first == cell; ++side, ++count) {
      if (count == own.size()) own.emplace_back();
      const std::span<const Index> points = nodes_of(faces, side->second);
      own[count].assign(points.begin(), points.end());
      if (owners[side->second] != cell) std::ranges::reverse(own[count]);
    }
    own.resize(count);
    add_solid(own, cells);
  }
  return cells;
}

std::vector<Group> read_patches(const std::filesystem::path& path, const Cells& faces) {
  FoamFile file(path);
  std::vector<Group> patches;
  if (!file.at('(')) file.next();
  for (file.expect('('); !file.at(')');) {
    Group patch{.name = std::string(file.next()), .boundary = true};
    auto entries = file.dictionary();
    const std::int64_t first = file.in().as_integer(entries["startFace"]);
    const std::int64_t count = file.in().as_integer(entries["nFaces"]);
    if (count == 0) continue;
    if (first < 0 || count < 0 || count >= std::ssize(faces.offsets) - first) {
      file.in().fail_here(
          fmt::format("the patch {} has faces that do not exist", quote(patch.name)), mixed_meshes);
    }
    patch.points.assign(faces.points.begin() + faces.offsets[first],
                        faces.points.begin() + faces.offsets[first + count]);
    sort_members(patch);
    patches.push_back(std::move(patch));
  }
  return patches;
}

}  // namespace

Cloud read_foam_mesh(const FoamMeshFiles& files) {
  Cloud mesh{.dimension = 3};
  {
    FoamFile points(files.points);
    mesh.coordinates = points.reals(3);
    if (points.is_single_precision()) check_single_precision(mesh);
  }
  const Cells faces = read_faces(files.faces, mesh.size());
  const std::int64_t count = std::ssize(faces.offsets) - 1;
  const Labels owners = read_sides(files.faces.parent_path() / "owner", count, true);
  mesh.cells =
      cells_of(faces, owners, read_sides(files.faces.parent_path() / "neighbour", count, false));
  if (has_foam_file(files.boundary)) mesh.groups = read_patches(files.boundary, faces);
  return mesh;
}

}  // namespace gmls::detail
