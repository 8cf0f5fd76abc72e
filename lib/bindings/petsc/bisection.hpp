#pragma once

#include <vector>

#include "cloud/geometry.hpp"
#include "support/communicator.hpp"

namespace gmls::detail {

/// Cuts all processes' points into one box for each, of about equal count, and returns this
/// process's points in each box. Points with the same coordinate are never parted along that axis.
[[nodiscard]] std::vector<std::vector<Index>> bisect(const Communicator& peers,
                                                     const CloudView& points);

}  // namespace gmls::detail
