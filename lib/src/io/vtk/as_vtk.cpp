#include "io/vtk/as_vtk.hpp"

#include <fmt/format.h>
#include <vtkCellType.h>

#include <numeric>

#include "io/readers.hpp"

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

std::string time_element(const Cloud& cloud) {
  if (!cloud.time) return "";
  return fmt::format(
      "<FieldData>\n<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" "
      "format=\"ascii\">{}</DataArray>\n</FieldData>\n",
      *cloud.time);
}

void for_each_point_array(const Cloud& cloud,
                          const std::function<void(const Field&, bool is_flag)>& visit) {
  for (const Field& field : cloud.fields) visit(field, false);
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

}  // namespace gmls::detail
