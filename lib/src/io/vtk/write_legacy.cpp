#include <vtkDoubleArray.h>
#include <vtkPointData.h>
#include <vtkPoints.h>
#include <vtkUnstructuredGrid.h>
#include <vtkUnstructuredGridWriter.h>

#include "io/vtk/as_vtk.hpp"
#include "io/vtk/messages.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

vtkSmartPointer<vtkDoubleArray> to_array(const Field& field) {
  auto array = vtkSmartPointer<vtkDoubleArray>::New();
  array->SetName(field.name.c_str());
  array->SetNumberOfComponents(field.components);
  array->SetNumberOfValues(std::ssize(field.values));
  std::ranges::copy(field.values, array->GetPointer(0));
  return array;
}

/// VTK reads back only so many characters, and writes those that are not plain as %20 and the like.
void check_name(const std::string& name, const OutputFile& file) {
  const auto is_escaped = [](unsigned char c) {
    return c <= ' ' || c > '~' || c == '"' || c == '%';
  };
  if (name.size() + 2 * std::ranges::count_if(name, is_escaped) < 255) return;
  fail<InputError>(
      "cannot write {}\n  the name {} is too long for this format\n  write a .vtu file instead",
      file.path().string(), quote(name));
}

}  // namespace

void write_legacy_vtk(OutputFile& file, const Cloud& cloud, int /*threads*/) {
  const VtkMessages messages;
  vtkNew<vtkUnstructuredGrid> grid;
  vtkNew<vtkPoints> points;
  points->SetData(to_array({"Points", 3, spatial_coordinates(cloud)}));
  grid->SetPoints(points);
  const Cells cells = cloud.cells.types.empty() ? vertex_cells(cloud.size()) : cloud.cells;
  grid->AllocateExact(std::ssize(cells.types), std::ssize(cells.points));
  const std::vector<vtkIdType> ids(cells.points.begin(), cells.points.end());
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    grid->InsertNextCell(cells.types[cell], cells.offsets[cell + 1] - cells.offsets[cell],
                         ids.data() + cells.offsets[cell]);
  }
  for_each_point_array(cloud, [&](const Field& field, bool /*is_flag*/) {
    check_name(field.name, file);
    grid->GetPointData()->AddArray(to_array(field));
  });

  vtkNew<vtkUnstructuredGridWriter> writer;
  writer->SetInputData(grid);
  writer->SetFileTypeToBinary();  // its text has too few digits
  writer->WriteToOutputStringOn();
  if (writer->Write() == 0 || !messages.errors.empty()) {
    fail<InputError>("cannot write {}\n  VTK says: {}\n  write a .vtu file instead",
                     file.path().string(),
                     messages.errors.empty() ? "no" : messages.errors.front());
  }
  file.write(
      {writer->GetOutputString(), static_cast<std::size_t>(writer->GetOutputStringLength())});
}

}  // namespace gmls::detail
