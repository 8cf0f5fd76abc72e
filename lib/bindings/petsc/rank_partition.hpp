#pragma once

#include "gmls/equation.hpp"
#include "pde/local_partition.hpp"
#include "ranks.hpp"

namespace gmls::detail {

/// Works on a rank's own points and halo, which come with those cells that lie among them.
using ShareWork = std::function<void(Cloud local, const LocalPartition& share)>;

/// Splits a cloud by position, and calls `work` on the ranks that get points. The whole cloud is
/// all ranks' `part`s, one after another. Whenever `work` finds the halo too narrow for the
/// stencils of `space`, it is called again on a wider one. Collective, within Ranks::together().
void share_cloud(const Ranks& ranks, Cloud part, const SpaceOptions& space, const ShareWork& work);

/// Of a saved state, which is all ranks' `part`s: the points that `share` has, going by the field
/// point_id if there is one. Nothing unless it has each point of the shared cloud once.
[[nodiscard]] std::optional<Cloud> on_share(const LocalPartition& share, Index size, Cloud part);

}  // namespace gmls::detail
