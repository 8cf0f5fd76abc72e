#pragma once

#include "gmls/io.hpp"
#include "support/communicator.hpp"

// Finite-volume solvers store a 2D problem as a solid mesh that is one cell thick.
namespace gmls::detail {

/// Replaces such a mesh with its middle section, if no field or group varies across it, and sets
/// Cloud::thickness. The cells keep their order.
void flatten_if_thin(Cloud& cloud, const ReadOptions& options, const Communicator& peers);

[[nodiscard]] inline bool is_section(const Cloud& cloud) {
  return cloud.thickness != std::array<double, 3>{} && !cloud.cells.types.empty();
}

/// The solid mesh of a section: its points on the lower side, and then on the upper.
[[nodiscard]] Cloud extruded(const Cloud& section);

}  // namespace gmls::detail
