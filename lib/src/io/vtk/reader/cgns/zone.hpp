#pragma once

#include "gmls/cloud.hpp"
#include "io/vtk/reader/cgns/node.hpp"

namespace gmls::detail {

/// What a zone inherits from its file and its base.
struct CgnsContext {
  double version = 0;
  bool has_degrees = false;
  std::size_t step = 0;
  std::size_t steps = 0;
};

/// Whether angles are in degrees at this node, given what holds above it.
[[nodiscard]] bool has_degrees(const CgnsNode& node, bool inherited);

/// Its points, cells, boundary conditions and solution at one step. It sets `is_single_precision`
/// if the coordinates are.
[[nodiscard]] Cloud read_cgns_zone(const CgnsNode& zone, const CgnsContext& context,
                                   bool& is_single_precision);

}  // namespace gmls::detail
