#include "io/vtk/as_vtk.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <vtkCellType.h>

#include <algorithm>
#include <numeric>

#include "cloud/cell_shapes.hpp"
#include "io/readers.hpp"
#include "io/text_columns.hpp"

namespace gmls::detail {
namespace {

std::vector<double> padded_to_3d(const std::vector<double>& values, int dimension,
                                 std::array<double, 3> triple) {
  std::vector<double> result;
  result.reserve(values.size() / dimension * 3);
  for (std::size_t first = 0; first < values.size(); first += dimension) {
    std::copy_n(&values[first], dimension, triple.begin());
    result.insert(result.end(), triple.begin(), triple.end());
  }
  return result;
}

}  // namespace

std::vector<double> spatial_coordinates(const Cloud& cloud) {
  return padded_to_3d(cloud.coordinates, cloud.dimension, cloud.constant_coordinates);
}

Cells vertex_cells(Index points) {
  Cells cells{std::vector<std::uint8_t>(points, VTK_VERTEX), std::vector<Offset>(points + 1),
              std::vector<Index>(points)};
  std::iota(cells.offsets.begin(), cells.offsets.end(), 0);
  std::iota(cells.points.begin(), cells.points.end(), 0);
  return cells;
}

std::vector<Field> field_data_of(const Cloud& cloud) {
  std::vector<Field> arrays;
  if (cloud.time) arrays.push_back({"TimeValue", 1, {*cloud.time}});
  if (cloud.periodic != std::array<double, 3>{})
    arrays.push_back(
        {std::string(periods_name), 3, {cloud.periodic.begin(), cloud.periodic.end()}});
  if (cloud.geographic) arrays.push_back({std::string(geographic_name), 1, {1.0}});
  return arrays;
}

std::string field_data_element(const Cloud& cloud) {
  std::string text;
  for (const Field& array : field_data_of(cloud)) {
    text += fmt::format(
        "<DataArray type=\"Float64\" Name=\"{}\" NumberOfTuples=\"1\"{} format=\"ascii\">{}"
        "</DataArray>\n",
        array.name,
        array.components > 1 ? fmt::format(" NumberOfComponents=\"{}\"", array.components) : "",
        fmt::join(array.values, " "));
  }
  return text.empty() ? "" : "<FieldData>\n" + text + "</FieldData>\n";
}

bool is_ghost_array(const Field& field) {
  return field.name == ghost_name &&
         std::ranges::all_of(field.values, [](double x) { return x >= 0 && x <= UINT8_MAX; });
}

bool has_renumbered_cells(const Cells& cells) {
  return std::ranges::any_of(cells.types, [](int type) {
    return type == VTK_LAGRANGE_HEXAHEDRON || type == VTK_BEZIER_HEXAHEDRON;
  });
}

void append_face_stream(const Cells& cells, Index cell, std::vector<Offset>& stream) {
  const std::vector<Corners> faces = facets_of(cells, cell);
  stream.push_back(std::ssize(faces));
  for (const Corners& face : faces) {
    stream.push_back(std::ssize(face));
    for (const int corner : face) stream.push_back(nodes_of(cells, cell)[corner]);
  }
}

void for_each_point_array(const Cloud& cloud,
                          const std::function<void(const Field&, bool is_flag)>& visit) {
  for (const Field& field : cloud.fields) visit(field, is_ghost_array(field));
  if (!cloud.normals.empty()) {
    visit({std::string(normals_name), 3, padded_to_3d(cloud.normals, cloud.dimension, {})}, false);
  }
  for (const Group& group : cloud.groups) {
    Field flags{std::string(group.boundary ? boundary_prefix : group_prefix) + group.name, 1,
                std::vector<double>(cloud.size())};
    for (const Index point : group.points) flags.values[point] = 1;
    visit(flags, true);
  }
}

std::vector<std::pair<std::string, const TextColumn*>> string_arrays(const Cloud& cloud) {
  std::vector<std::pair<std::string, const TextColumn*>> arrays;
  for (const TextColumn* column : plain_texts(cloud)) arrays.emplace_back(column->name, column);
  for (const Field& field : cloud.fields) {
    const TextColumn* spelling = spelling_of(cloud, field);
    if (spelling != nullptr && !exact_integers(cloud, field))
      arrays.emplace_back(field.name + "_text", spelling);
  }
  return arrays;
}

}  // namespace gmls::detail
