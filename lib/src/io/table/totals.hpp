#pragma once

#include <string_view>

#include "gmls/cloud.hpp"
#include "support/communicator.hpp"

// The rows of totals and means that people add to a spreadsheet.
namespace gmls::detail {

/// "Total", "Sum:", "Average" and the like.
[[nodiscard]] bool is_summary_label(std::string_view cell);

/// Leaves out the rows that sum up others, and warns of them and of the `skipped_lines`, which are
/// such rows that did not read as points.
void leave_out_totals(Cloud& table, std::vector<Index> skipped_lines, const Communicator& peers);

}  // namespace gmls::detail
