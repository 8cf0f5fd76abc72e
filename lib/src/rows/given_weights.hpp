#pragma once

#include "rows/weight_table.hpp"

namespace gmls::detail {

/// Fills in the certificates of a table that holds the caller's weights for one functional, after
/// projecting them onto the reproduction constraints if `project` is set.
void check_given_weights(const CloudView& cloud, const Problem& problem,
                         const StencilOptions& options, bool project, WeightTable& table);

}  // namespace gmls::detail
