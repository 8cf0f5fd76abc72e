#pragma once

#include <vector>

#include "search/tree.hpp"

namespace gmls::detail {

/// Points of a cloud with these bounds coincide if they are no farther apart than this.
[[nodiscard]] double coincidence_tolerance(const Box& bounds);

/// For each point, the id of the point that stands for it and all that coincide with it.
/// Empty if no points coincide.
[[nodiscard]] std::vector<Index> find_representatives(const Tree& tree, const Team& team,
                                                      double least_tolerance = 0);

}  // namespace gmls::detail
