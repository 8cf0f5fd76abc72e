#include <vtkCellType.h>
#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkDataSetReader.h>
#include <vtkIdList.h>
#include <vtkPointData.h>
#include <vtkXMLGenericDataObjectReader.h>

#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "io/vtk/messages.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

[[noreturn]] void fail_as_damaged(const std::string& file, const std::string& cause) {
  fail<InputError>(
      "cannot read {}\n  {}\n  it is cut short, damaged or not a VTK file: save or copy it again",
      file, cause);
}

vtkSmartPointer<vtkDataSet> load(const std::filesystem::path& path, VtkFormat format) {
  if (format == VtkFormat::xml) {
    vtkNew<vtkXMLGenericDataObjectReader> reader;
    reader->SetFileName(path.c_str());
    reader->Update();
    return vtkDataSet::SafeDownCast(reader->GetOutput());
  }
  vtkNew<vtkDataSetReader> reader;
  reader->SetFileName(path.c_str());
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

void copy_arrays(vtkPointData& arrays, const std::string& file, Cloud& cloud) {
  for (int index = 0; index < arrays.GetNumberOfArrays(); ++index) {
    const char* given_name = arrays.GetArrayName(index);
    const std::string name =
        given_name != nullptr ? as_utf8(given_name) : fmt::format("array{}", index);
    vtkDataArray* array = arrays.GetArray(index);
    if (array == nullptr) {
      cloud.provenance.notes.push_back(
          fmt::format("left out {}, which is not numeric", quote(name)));
      continue;
    }
    if (array->GetNumberOfTuples() != cloud.size()) {
      fail_as_damaged(file, fmt::format("the array {} has {} values for {} points", quote(name),
                                        array->GetNumberOfTuples(), cloud.size()));
    }
    Field field{name, array->GetNumberOfComponents()};
    field.values.resize(array->GetNumberOfValues());
    for (vtkIdType point = 0; point < cloud.size(); ++point) {
      array->GetTuple(point, &field.values[point * field.components]);
    }
    add_array(std::move(field), array == arrays.GetNormals(), cloud);
  }
}

}  // namespace

Cloud read_vtk(const std::filesystem::path& path, VtkFormat format) {
  const std::string file = path.string();
  const VtkMessages messages;
  vtkSmartPointer<vtkDataSet> data;
  try {
    data = load(path, format);
  } catch (const std::exception&) {
    fail_as_damaged(file, "it announces more data than fits in memory");
  }
  if (!messages.errors.empty()) fail_as_damaged(file, "VTK says: " + messages.errors.front());
  if (data == nullptr) fail_as_damaged(file, "it holds no data set with points");

  Cloud cloud{.dimension = 3};
  cloud.coordinates.resize(3 * data->GetNumberOfPoints());
  for (vtkIdType point = 0; point < data->GetNumberOfPoints(); ++point) {
    data->GetPoint(point, &cloud.coordinates[3 * point]);
  }
  copy_cells(*data, file, cloud);
  copy_arrays(*data->GetPointData(), file, cloud);
  vtkDataArray* time = data->GetFieldData()->GetArray("TimeValue");
  if (time != nullptr && time->GetNumberOfValues() == 1) cloud.time = time->GetTuple1(0);
  for (const std::string& warning : messages.warnings) {
    cloud.provenance.notes.push_back("VTK warns: " + warning);
  }
  return cloud;
}

}  // namespace gmls::detail
