#pragma once

#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// The points of clouds in 3D, one after another. A field is NaN in the blocks that lack it.
[[nodiscard]] Cloud joined_blocks(const std::vector<Cloud>& blocks);

}  // namespace gmls::detail
