#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkCellType.h>
#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkDataSetReader.h>
#include <vtkIdList.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLGenericDataObjectReader.h>

#include <mutex>
#include <numeric>

#include "io/limits.hpp"
#include "io/readers.hpp"
#include "io/vtk/blocks.hpp"
#include "io/vtk/inspect.hpp"
#include "io/vtk/isolated.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

vtkSmartPointer<vtkDataSet> load(const VtkSource& source) {
  const Ration ration(32 * source.most_values + (128 << 20), 2 + source.most_values / 4e6);
  if (source.is_xml) {
    vtkNew<vtkXMLGenericDataObjectReader> reader;
    reader->SetFileName(source.path.c_str());
    reader->Update();
    return vtkDataSet::SafeDownCast(reader->GetOutput());
  }
  vtkNew<vtkDataSetReader> reader;
  if (source.text.empty()) {
    reader->SetFileName(source.path.c_str());
  } else {
    reader->SetInputString(source.text);
    reader->ReadFromInputStringOn();
  }
  reader->ReadAllScalarsOn();
  reader->ReadAllVectorsOn();
  reader->ReadAllNormalsOn();
  reader->ReadAllTensorsOn();
  reader->ReadAllColorScalarsOn();
  reader->ReadAllTCoordsOn();
  reader->ReadAllFieldsOn();
  reader->Update();
  return reader->GetOutput();
}

void check_offsets(vtkCellArray* list, const std::string& file) {
  if (list == nullptr || list->IsValid()) return;
  fail_as_damaged(file, "its cells' offsets are in disorder");
}

/// Checks what VTK would trust in giving out points and cells. True for single precision.
bool check_geometry(vtkDataSet& data, const std::string& file) {
  const auto is_single = [&](vtkDataArray* array, vtkIdType tuples, int components) {
    if (array == nullptr || array->GetNumberOfTuples() != tuples ||
        array->GetNumberOfComponents() != components)
      fail_as_damaged(file, "its coordinates do not fit its size");
    return array->GetDataType() == VTK_FLOAT;
  };
  if (auto* grid = vtkRectilinearGrid::SafeDownCast(&data)) {
    const int* sizes = grid->GetDimensions();
    const std::array axes{is_single(grid->GetXCoordinates(), sizes[0], 1),
                          is_single(grid->GetYCoordinates(), sizes[1], 1),
                          is_single(grid->GetZCoordinates(), sizes[2], 1)};
    return axes[0] || axes[1] || axes[2];
  }
  if (auto* grid = vtkUnstructuredGrid::SafeDownCast(&data)) check_offsets(grid->GetCells(), file);
  if (auto* poly = vtkPolyData::SafeDownCast(&data)) {
    for (auto* list : {poly->GetVerts(), poly->GetLines(), poly->GetPolys(), poly->GetStrips()})
      check_offsets(list, file);
  }
  auto* set = vtkPointSet::SafeDownCast(&data);
  return set != nullptr && is_single(set->GetPoints()->GetData(), data.GetNumberOfPoints(), 3);
}

void copy_cells(vtkDataSet& data, const std::string& file, Cloud& cloud) {
  Cells& cells = cloud.cells;
  vtkNew<vtkIdList> points;
  bool has_polyhedra = false;
  for (vtkIdType cell = 0; cell < data.GetNumberOfCells(); ++cell) {
    const int type = data.GetCellType(cell);
    if (type == VTK_EMPTY_CELL) continue;
    has_polyhedra = has_polyhedra || type == VTK_POLYHEDRON;
    data.GetCellPoints(cell, points);
    for (const vtkIdType point : *points) {
      if (point < 0 || point >= cloud.size()) {
        fail_as_damaged(file,
                        fmt::format("cell {} uses point {}, which does not exist", cell, point));
      }
      cells.points.push_back(static_cast<Index>(point));
    }
    cells.types.push_back(type == VTK_POLYHEDRON ? VTK_CONVEX_POINT_SET : type);
    cells.offsets.push_back(std::ssize(cells.points));
  }
  if (has_polyhedra) cloud.provenance.notes.emplace_back("polyhedra are kept as convex hulls");
}

void add_array(Field field, bool is_normals, Cloud& cloud) {
  for (const std::string_view prefix : {boundary_prefix, group_prefix}) {
    if (!field.name.starts_with(prefix) || field.components != 1) continue;
    Group& group = cloud.groups.emplace_back(
        Group{.name = field.name.substr(prefix.size()), .boundary = prefix == boundary_prefix});
    for (Index point = 0; point < cloud.size(); ++point) {
      if (field.values[point] != 0) group.points.push_back(point);
    }
    return;
  }
  if (field.components == 3 && cloud.normals.empty() &&
      (is_normals || lowercase(field.name) == lowercase(normals_name))) {
    cloud.normals = std::move(field.values);
  } else {
    cloud.fields.push_back(std::move(field));
  }
}

/// Calls take(field, array) for each numeric array of a data set's `count` points or cells.
template <class Take>
void for_each_array(vtkFieldData& arrays, vtkIdType count, std::string_view items,
                    const std::string& file, Cloud& cloud, const Take& take) {
  for (int index = 0; index < arrays.GetNumberOfArrays(); ++index) {
    const char* given_name = arrays.GetArrayName(index);
    const std::string name = given_name != nullptr ? given_name : fmt::format("array{}", index);
    vtkDataArray* array = arrays.GetArray(index);
    if (array == nullptr) {
      cloud.provenance.notes.push_back(
          fmt::format("left out {}, which is not numeric", quote(name)));
      continue;
    }
    if (array->GetNumberOfTuples() != count) {
      fail_as_damaged(file, fmt::format("the array {} has {} values for {} {}", quote(name),
                                        array->GetNumberOfTuples(), count, items));
    }
    Field field{name, array->GetNumberOfComponents()};
    field.values.resize(array->GetNumberOfValues());
    for (vtkIdType item = 0; item < count; ++item) {
      array->GetTuple(item, &field.values[item * field.components]);
    }
    take(std::move(field), array);
  }
}

void copy_arrays(vtkDataSet& data, const std::string& file, Cloud& cloud) {
  for_each_array(*data.GetPointData(), cloud.size(), "points", file, cloud,
                 [&](Field field, const vtkDataArray* array) {
                   add_array(std::move(field), array == data.GetPointData()->GetNormals(), cloud);
                 });
  const vtkIdType cells = data.GetNumberOfCells();
  for_each_array(
      *data.GetCellData(), cells, "cells", file, cloud,
      [&](const Field& field, const vtkDataArray* /*array*/) {
        Field& kept = cloud.cells.fields.emplace_back(Field{field.name, field.components});
        for (vtkIdType cell = 0; cell < cells; ++cell) {
          if (data.GetCellType(cell) == VTK_EMPTY_CELL) continue;
          const auto first = field.values.begin() + cell * field.components;
          kept.values.insert(kept.values.end(), first, first + field.components);
        }
      });
}

Cloud read_data_set(const VtkSource& source, VtkMessages& messages) {
  const std::string file = source.path.string();
  messages.warnings.clear();
  vtkSmartPointer<vtkDataSet> data;
  try {
    data = load(source);
  } catch (const std::exception&) {
    fail_as_damaged(file, "it announces more data than a file of its size can hold");
  }
  if (!messages.errors.empty()) fail_as_damaged(file, "VTK says: " + messages.errors.front());
  if (data == nullptr) fail_as_damaged(file, "it holds no data set with points");

  Cloud cloud{.dimension = 3};
  const vtkIdType points = data->GetNumberOfPoints();
  if (points <= 0) return cloud;
  // A regular grid needs no bytes for its points, so a modest one passes whatever the file's size.
  if (points > max_points || (points > 1 << 24 && points > source.most_values))
    fail_as_damaged(file, fmt::format("it announces {} points, which is past the limit", points));
  const bool is_single = check_geometry(*data, file);
  require_memory(80.0 * points, 0, fmt::format("the {} points of {}", points, file),
                 "save a part of it, or use a larger machine");
  cloud.coordinates.resize(3 * points);
  for (vtkIdType point = 0; point < points; ++point) {
    data->GetPoint(point, &cloud.coordinates[3 * point]);
  }
  if (is_single) check_single_precision(cloud);
  copy_cells(*data, file, cloud);
  copy_arrays(*data, file, cloud);
  vtkDataArray* time = data->GetFieldData()->GetArray("TimeValue");
  if (time != nullptr && time->GetNumberOfValues() == 1) cloud.time = time->GetTuple1(0);
  for (const std::string& warning : messages.warnings) {
    cloud.provenance.notes.push_back("VTK warns: " + warning);
  }
  return cloud;
}

Cloud read_all(const std::filesystem::path& path, VtkMessages& messages, int depth,
               const Communicator& peers) {
  const VtkSource source = inspect_vtk(path, messages);
  if (!source.is_collection)
    return peers.index() == 0 ? read_data_set(source, messages) : Cloud{.dimension = 3};
  // A series may list blocks, and those pieces.
  if (depth == 3) fail_as_damaged(path.string(), "its lists of files nest deeper than 3");
  std::vector<Cloud> blocks;
  // The processes share out the first list that names more than one file.
  const bool is_single = source.parts.size() == 1;
  const auto [first, last] =
      (is_single ? Communicator::alone() : peers).part_of(std::ssize(source.parts));
  for (const VtkPart& part : std::span(source.parts).subspan(first, last - first)) {
    Cloud& block = blocks.emplace_back(
        read_all(part.path, messages, depth + 1, is_single ? peers : Communicator::alone()));
    if (part.name.empty()) continue;
    block.groups.push_back({part.name, std::vector<Index>(block.size())});
    std::iota(block.groups.back().points.begin(), block.groups.back().points.end(), 0);
  }
  Cloud cloud = joined_blocks(blocks);
  if (source.time) {
    cloud.time = source.time;
    cloud.provenance.notes.push_back(fmt::format("read its last time, {}", *source.time));
  }
  return cloud;
}

}  // namespace

Cloud read_vtk(const std::filesystem::path& path, const Communicator& peers) {
  // Readers take turns, as one that gets no process of its own uses VTK's one outlet for messages.
  static std::mutex mutex;
  const std::lock_guard turn(mutex);
  std::optional<Cloud> cloud = read_isolated([&] {
    VtkMessages messages;
    return read_all(path, messages, 0, peers);
  });
  if (!cloud) fail_as_damaged(path.string(), "VTK's reader breaks down on it");
  return std::move(*cloud);
}

}  // namespace gmls::detail
