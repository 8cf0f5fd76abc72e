#pragma once

#include "cloud/cell_shapes.hpp"
#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Normal to a polygon, by the right-hand rule, and as long as its area.
[[nodiscard]] Point area_vector(std::span<const Point> positions, const Corners& polygon);

/// The mean of the corners.
[[nodiscard]] Point middle_of(std::span<const Point> positions, const Corners& corners);

/// Reverses faces of a polyhedron until all are anticlockwise from outside. It need not be convex,
/// and files promise no order. False if the faces do not close.
[[nodiscard]] bool turn_outward(std::span<const Point> positions, std::vector<Corners>& faces);

}  // namespace gmls::detail
