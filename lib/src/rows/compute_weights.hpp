#pragma once

#include "rows/weight_table.hpp"

namespace gmls::detail {

struct ComputedWeights {
  WeightTable table;
  double search_seconds = 0;
  double weights_seconds = 0;
};

/// The whole way from points to checked weights: search, geometry, and the rule for rows.
[[nodiscard]] ComputedWeights compute_weights(const CloudView& cloud, const Problem& problem,
                                              const StencilOptions& options, const Team& team);

}  // namespace gmls::detail
