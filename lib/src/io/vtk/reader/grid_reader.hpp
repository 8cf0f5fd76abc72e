#pragma once

#include <vtkXMLUnstructuredGridReader.h>

#include "io/vtk/reader/data_set.hpp"

namespace gmls::detail {

/// Version 2.3 of the .vtu format lists the faces of polyhedra in four new arrays, which VTK before
/// 9.4 passes over. This reads them beside it.
class GridReader : public vtkXMLUnstructuredGridReader {
 public:
  GridReader() { InitializeObjectBase(); }

  FaceStreams faces;

 protected:
  int ReadPieceData() override;

 private:
  /// Of this piece's Cells element. Empty if that fails.
  std::vector<vtkIdType> read_ids(const char* name, vtkIdType count);
};

}  // namespace gmls::detail
