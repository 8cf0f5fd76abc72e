#pragma once

#include "gmls/cloud.hpp"

// Copies of a cloud's geometry to work on. They have no fields, and their messages name the points
// of the original, which must outlive them.
namespace gmls::detail {

[[nodiscard]] Cloud derived_cloud(const CloudView& cloud);

/// Only these points, which ascend, and the cells that use no other.
[[nodiscard]] Cloud derived_cloud(const CloudView& cloud, const std::vector<Index>& points);

}  // namespace gmls::detail
