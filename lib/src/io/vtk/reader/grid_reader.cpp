#include "io/vtk/reader/grid_reader.hpp"

#include <vtkDataArray.h>
#include <vtkXMLDataElement.h>

#include <algorithm>

namespace gmls::detail {

std::vector<vtkIdType> GridReader::read_ids(const char* name, vtkIdType count) {
  vtkXMLDataElement* element = FindDataArrayWithName(CellElements[Piece], name);
  if (element == nullptr || count <= 0) return {};
  const auto made = vtkSmartPointer<vtkAbstractArray>::Take(CreateArray(element));
  vtkDataArray* array = vtkDataArray::SafeDownCast(made);
  if (array == nullptr || array->GetNumberOfComponents() != 1) return {};
  std::vector<vtkIdType> ids(count);
  array->SetNumberOfTuples(count);
  if (ReadArrayValues(element, 0, array, 0, count, CELL_DATA) == 0) return {};
  for (vtkIdType k = 0; k < count; ++k) ids[k] = array->GetVariantValue(k).ToLongLong();
  return ids;
}

int GridReader::ReadPieceData() {
  if (vtkXMLUnstructuredGridReader::ReadPieceData() == 0) return 0;
  if (CellElements[Piece] == nullptr) return 1;
  // Where the arrays do not fit, the faces are missing, which cloud_of() reports.
  const auto are_ends = [](const std::vector<vtkIdType>& ends) {
    return !ends.empty() && ends.front() >= 0 && std::ranges::is_sorted(ends);
  };
  const std::vector<vtkIdType> cell_ends = read_ids("polyhedron_offsets", NumberOfCells[Piece]);
  if (!are_ends(cell_ends)) return 1;
  const std::vector<vtkIdType> used = read_ids("polyhedron_to_faces", cell_ends.back());
  if (used.empty() || std::ranges::min(used) < 0) return 1;
  const std::vector<vtkIdType> face_ends = read_ids("face_offsets", std::ranges::max(used) + 1);
  if (!are_ends(face_ends)) return 1;
  const std::vector<vtkIdType> points = read_ids("face_connectivity", face_ends.back());
  if (points.empty()) return 1;
  for (vtkIdType cell = 0, use = 0; cell < std::ssize(cell_ends); ++cell) {
    for (; use < cell_ends[cell]; ++use) {
      std::vector<vtkIdType>& stream = faces[StartCell + cell];
      const vtkIdType face = used[use];
      const vtkIdType first = face > 0 ? face_ends[face - 1] : 0;
      stream.push_back(face_ends[face] - first);
      for (vtkIdType k = first; k < face_ends[face]; ++k) stream.push_back(StartPoint + points[k]);
    }
  }
  return 1;
}

}  // namespace gmls::detail
