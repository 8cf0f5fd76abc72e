#pragma once

#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Unit vectors, spread evenly over the circle or the sphere.
[[nodiscard]] std::vector<Point> directions(int dimension, int count);

}  // namespace gmls::detail
