#pragma once

#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Removes the other cells, with their values.
void keep_cells(Cells& cells, const std::vector<bool>& is_kept);

/// Removes the other points, with their values and the cells that use them.
void keep_points(Cloud& cloud, const std::vector<bool>& is_kept);

/// Of a cloud that lacks some of its file's points: each point's place in the file. The name is
/// that of VTK's filters.
constexpr std::string_view original_ids_name = "vtkOriginalPointIds";

/// Likewise, and adds that field, counting from `first`, with a note that says `which` went.
void leave_out_points(Cloud& cloud, const std::vector<bool>& is_kept, std::string_view which,
                      Offset first = 0);

}  // namespace gmls::detail
