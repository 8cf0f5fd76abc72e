#pragma once

#include <vtkAlgorithm.h>
#include <vtkDataSet.h>

#include "io/vtk/reader/session.hpp"

namespace gmls::detail {

/// By cell, the faces of polyhedra as VTK lists them: each face's length, and then its points.
using FaceStreams = std::map<vtkIdType, std::vector<vtkIdType>>;

/// Checks what a reader made of a file, and copies it. `faces` are those that the reader missed.
[[nodiscard]] Cloud cloud_of(vtkDataSet& data, const std::string& file, double most_values,
                             ReaderSession& session, const FaceStreams& faces = {});
/// Likewise, but only the cells and their values.
[[nodiscard]] Cells cells_of(vtkDataSet& data, const std::string& file);

/// Calls take(data, name) for each data set in a tree, with the innermost name that it has.
void for_each_leaf(vtkDataObject* object, const std::string& name,
                   const std::function<void(vtkDataSet&, const std::string&)>& take);

/// Those that a reader offers.
[[nodiscard]] std::vector<double> times_of(vtkAlgorithm& reader);

}  // namespace gmls::detail
