#pragma once

#include <optional>

#include "gmls/cloud.hpp"
#include "search/neighbor_lists.hpp"

namespace gmls::detail {

/// Throws UsageError unless at most one of the two is given, and makes sense.
void check_reach(Reach reach);

/// Throws InputError if there are targets and they do not live in the cloud's space.
void check_targets(const CloudView& cloud, const std::optional<CloudView>& targets);

}  // namespace gmls::detail
