#include "io/vtk/reader/data_set.hpp"

#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkCellType.h>
#include <vtkCompositeDataSet.h>
#include <vtkDataArray.h>
#include <vtkDataObjectTree.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkIdList.h>
#include <vtkImageData.h>
#include <vtkInformation.h>
#include <vtkMatrix3x3.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>

#include <cmath>
#include <unordered_map>

#include "cloud/subset.hpp"
#include "io/limits.hpp"
#include "io/readers.hpp"
#include "io/vtk/reader/inspect.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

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

std::vector<vtkIdType> face_stream(vtkDataSet& data, vtkIdType cell, const FaceStreams& missed) {
  if (const auto found = missed.find(cell); found != missed.end()) return found->second;
  auto* grid = vtkUnstructuredGrid::SafeDownCast(&data);
  if (grid == nullptr || grid->GetFaces() == nullptr) return {};
  vtkNew<vtkIdList> stream;
  grid->GetFaceStream(cell, stream);
  if (stream->GetNumberOfIds() == 0) return {};
  return {stream->begin() + 1, stream->end()};  // after the number of faces
}

/// In the form of Cells::faces.
std::vector<int> own_faces(const std::vector<vtkIdType>& stream, vtkIdList& points, vtkIdType cell,
                           const std::string& file) {
  const auto reject = [&] {
    fail_as_damaged(file, fmt::format("the faces of cell {} are missing, or not its own", cell));
  };
  if (stream.empty()) reject();
  std::unordered_map<vtkIdType, int> places;
  for (int k = 0; k < points.GetNumberOfIds(); ++k) places[points.GetId(k)] = k;
  std::vector<int> faces;
  for (auto at = stream.begin(); at != stream.end(); at += 1 + *at) {
    if (*at < 1 || *at >= stream.end() - at) reject();
    faces.push_back(static_cast<int>(*at));
    for (const vtkIdType point : std::span(at + 1, *at)) {
      if (!places.contains(point)) reject();
      faces.push_back(places[point]);
    }
  }
  return faces;
}

void copy_cells(vtkDataSet& data, const FaceStreams& faces, const std::string& file, Cloud& cloud) {
  Cells& cells = cloud.cells;
  vtkNew<vtkIdList> points;
  std::vector<bool> is_real(data.GetNumberOfCells());
  for (vtkIdType cell = 0; cell < data.GetNumberOfCells(); ++cell) {
    const int type = data.GetCellType(cell);
    is_real[cell] = type != VTK_EMPTY_CELL;
    points->Reset();
    if (is_real[cell]) data.GetCellPoints(cell, points);
    for (const vtkIdType point : *points) {
      if (point < 0 || point >= data.GetNumberOfPoints()) {
        fail_as_damaged(file,
                        fmt::format("cell {} uses point {}, which does not exist", cell, point));
      }
      cells.points.push_back(static_cast<Index>(point));
    }
    if (type == VTK_POLYHEDRON) {
      cells.faces[static_cast<Index>(cell)] =
          own_faces(face_stream(data, cell, faces), *points, cell, file);
    }
    cells.types.push_back(type);
    cells.offsets.push_back(std::ssize(cells.points));
  }
  if (std::ranges::count(is_real, false) > 0) keep_cells(cells, is_real);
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

void copy_cell_arrays(vtkDataSet& data, const std::string& file, Cloud& cloud) {
  vtkCellData& on_cells = *data.GetCellData();
  for_each_array(on_cells, data.GetNumberOfCells(), "cells", file, cloud,
                 [&](Field field, const vtkDataArray* array) {
                   if (array == on_cells.GetHigherOrderDegrees()) field.name = cell_degrees_name;
                   cloud.cells.fields.push_back(std::move(field));
                 });
}

/// The reader of VTKHDF writes into an image's matrix, so that the points know nothing of it.
void apply_direction(vtkImageData& image) {
  vtkNew<vtkMatrix3x3> direction;
  direction->DeepCopy(image.GetDirectionMatrix());
  image.SetDirectionMatrix(direction);
}

void copy_arrays(vtkDataSet& data, const std::string& file, Cloud& cloud) {
  vtkPointData& on_points = *data.GetPointData();
  for_each_array(on_points, cloud.size(), "points", file, cloud,
                 [&](Field field, const vtkDataArray* array) {
                   if (array == on_points.GetRationalWeights()) field.name = rational_weights_name;
                   add_array(std::move(field), array == on_points.GetNormals(), cloud);
                 });
  copy_cell_arrays(data, file, cloud);
  vtkDataArray* time = data.GetFieldData()->GetArray("TimeValue");
  if (time != nullptr && time->GetNumberOfValues() == 1) cloud.time = time->GetTuple1(0);
  cloud.geographic = data.GetFieldData()->GetArray(geographic_name.data()) != nullptr;
  vtkDataArray* periods = data.GetFieldData()->GetArray(periods_name.data());
  if (periods == nullptr) return;
  if (periods->GetNumberOfTuples() == 1 && periods->GetNumberOfComponents() == 3) {
    periods->GetTuple(0, cloud.periodic.data());
    if (std::ranges::all_of(cloud.periodic, [](double x) { return x >= 0 && std::isfinite(x); }))
      return;
  }
  fail_as_damaged(file, fmt::format("its {} are not three lengths", periods_name));
}

}  // namespace

Cloud cloud_of(vtkDataSet& data, const std::string& file, double most_values,
               ReaderSession& session, const FaceStreams& faces) {
  Cloud cloud{.dimension = 3};
  const vtkIdType points = data.GetNumberOfPoints();
  if (points <= 0) return cloud;
  // A regular grid needs no bytes for its points, so a modest one passes whatever the file's size.
  if (points > max_points || (points > 1 << 24 && points > most_values))
    fail_as_damaged(file, fmt::format("it announces {} points, which is past the limit", points));
  session.is_single_precision = check_geometry(data, file) || session.is_single_precision;
  require_memory(80.0 * points, 0, fmt::format("the {} points of {}", points, file),
                 "save a part of it, or use a larger machine");
  if (auto* image = vtkImageData::SafeDownCast(&data)) apply_direction(*image);
  cloud.coordinates.resize(3 * points);
  for (vtkIdType point = 0; point < points; ++point) {
    data.GetPoint(point, &cloud.coordinates[3 * point]);
  }
  copy_arrays(data, file, cloud);
  // With these, a grid would call its hidden cells empty, and not tell their points.
  data.GetPointData()->RemoveArray(ghost_name.data());
  data.GetCellData()->RemoveArray(ghost_name.data());
  data.GetPointData()->Modified();
  data.GetCellData()->Modified();
  copy_cells(data, faces, file, cloud);
  for (const std::string& warning : session.messages.warnings) {
    cloud.provenance.notes.push_back("VTK warns: " + warning);
  }
  return cloud;
}

Cells cells_of(vtkDataSet& data, const std::string& file) {
  Cloud cloud;
  check_geometry(data, file);
  copy_cell_arrays(data, file, cloud);
  copy_cells(data, {}, file, cloud);
  return std::move(cloud.cells);
}

void for_each_leaf(vtkDataObject* object, const std::string& name,
                   const std::function<void(vtkDataSet&, const std::string&)>& take) {
  if (auto* data = vtkDataSet::SafeDownCast(object)) return take(*data, name);
  auto* tree = vtkDataObjectTree::SafeDownCast(object);
  if (tree == nullptr) return;
  const auto child = vtkSmartPointer<vtkDataObjectTreeIterator>::Take(tree->NewTreeIterator());
  child->VisitOnlyLeavesOff();
  child->TraverseSubTreeOff();
  for (child->InitTraversal(); child->IsDoneWithTraversal() == 0; child->GoToNextItem()) {
    const char* own = child->HasCurrentMetaData() != 0
                          ? child->GetCurrentMetaData()->Get(vtkCompositeDataSet::NAME())
                          : nullptr;
    for_each_leaf(child->GetCurrentDataObject(), own != nullptr ? std::string(trimmed(own)) : name,
                  take);
  }
}

std::vector<double> times_of(vtkAlgorithm& reader) {
  reader.UpdateInformation();
  auto* key = vtkStreamingDemandDrivenPipeline::TIME_STEPS();
  vtkInformation& about = *reader.GetOutputInformation(0);
  if (about.Has(key) == 0) return {};
  return {about.Get(key), about.Get(key) + about.Length(key)};
}

}  // namespace gmls::detail
