#pragma once

#include "geometry/geometry.hpp"

namespace gmls::detail {

/// For each slot of the sources, a number that all points of a body share, or -1 for a point that
/// is in no cell. A body is what cells and contacts connect. Empty if there is only one. The
/// geometry must have a cell boundary, and no period.
[[nodiscard]] std::vector<Index> find_bodies(const Geometry& geometry);

}  // namespace gmls::detail
