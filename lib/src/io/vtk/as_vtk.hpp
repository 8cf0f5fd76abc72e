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

/// Stands for an empty name, which VTK's readers refuse.
constexpr std::string_view nameless = "unnamed";

/// The arrays that belong to the whole cloud, such as its time and periods. Each has one tuple.
[[nodiscard]] std::vector<Field> field_data_of(const Cloud& cloud);
/// Those arrays as XML files keep them, or nothing.
[[nodiscard]] std::string field_data_element(const Cloud& cloud);

/// VTK heeds this array only if it is one of bytes.
[[nodiscard]] bool is_ghost_array(const Field& field);

/// Whether VTK would permute some cell's nodes on reading a file of a version from before 9.0.
/// The older versions are written otherwise, as more programs read them.
[[nodiscard]] bool has_renumbered_cells(const Cells& cells);

/// A polyhedron as VTK lists it: its number of faces, and each face's length and points.
void append_face_stream(const Cells& cells, Index cell, std::vector<Offset>& stream);

/// Visits the fields, then the normals and groups as the arrays that read_vtk() turns back.
/// `is_flag` marks an array of bytes.
void for_each_point_array(const Cloud& cloud,
                          const std::function<void(const Field&, bool is_flag)>& visit);

/// The arrays of strings: each text of its own and, as NAME_text, a spelling that Int64 cannot
/// hold.
[[nodiscard]] std::vector<std::pair<std::string, const TextColumn*>> string_arrays(
    const Cloud& cloud);

}  // namespace gmls::detail
