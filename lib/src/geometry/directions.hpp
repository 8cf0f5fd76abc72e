#pragma once

#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Unit vectors, spread evenly over the circle or the sphere.
[[nodiscard]] std::vector<Point> directions(int dimension, int count);
/// The sides on which empty space is looked for: 4 degrees apart in 2D, and 10 in 3D.
[[nodiscard]] const std::vector<Point>& trial_directions(int dimension);

}  // namespace gmls::detail
