#pragma once

#include <string>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Makes its points ascending and distinct.
void sort_members(Group& group);

/// The points of clouds of one dimension, one after another. A field is NaN in the blocks that
/// lack it.
[[nodiscard]] Cloud joined_blocks(const std::vector<Cloud>& blocks);

/// A zone, part, patch or set of a solver's file.
struct Part {
  std::string name;
  Cloud cloud;
};

/// Likewise, with a group for each name if there are several parts. A part of lower dimension that
/// only repeats points of the others, as a boundary patch does, gives nothing but its group.
/// Particles that move through a mesh are left out, with a note.
[[nodiscard]] Cloud joined_parts(std::vector<Part> parts);

}  // namespace gmls::detail
