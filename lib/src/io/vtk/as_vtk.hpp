#pragma once

#include <functional>
#include <vector>

#include "gmls/cloud.hpp"

// A cloud in the terms of VTK's data model, for all three of its writers.
namespace gmls::detail {

/// points x 3.
[[nodiscard]] std::vector<double> spatial_coordinates(const Cloud& cloud);

/// A vertex for each point, which lets ParaView draw a cloud that has no cells.
[[nodiscard]] Cells vertex_cells(Index points);

/// The cloud's time as XML files keep it, or nothing.
[[nodiscard]] std::string time_element(const Cloud& cloud);

/// Visits the fields, then the normals and groups as the arrays that read_vtk() turns back.
/// `is_flag` marks an array of 0 and 1.
void for_each_point_array(const Cloud& cloud,
                          const std::function<void(const Field&, bool is_flag)>& visit);

}  // namespace gmls::detail
