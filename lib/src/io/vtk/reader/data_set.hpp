#pragma once

#include <vtkDataSet.h>

#include "io/vtk/reader/session.hpp"

namespace gmls::detail {

/// By cell, the faces of polyhedra as VTK lists them: each face's length, and then its points.
using FaceStreams = std::map<vtkIdType, std::vector<vtkIdType>>;

/// Checks what a reader made of a file, and copies it. `faces` are those that the reader missed.
[[nodiscard]] Cloud cloud_of(vtkDataSet& data, const std::string& file, double most_values,
                             ReaderSession& session, const FaceStreams& faces = {});

}  // namespace gmls::detail
