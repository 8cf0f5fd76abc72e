#pragma once

#include "search/tree.hpp"

namespace gmls::detail {

/// The tree of `cloud`, from that of the same points at places that mostly agree. It takes over the
/// partition, and adds chunks for the points that have moved, which should lie close together.
/// If `picked` is not empty, the cloud has only those points of `tree`, ascending.
[[nodiscard]] Tree reused_tree(const Tree& tree, const CloudView& cloud, const Team& team,
                               std::span<const Index> picked = {});

}  // namespace gmls::detail
