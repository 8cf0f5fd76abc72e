#pragma once

#include <vector>

#include "fit/batch.hpp"
#include "geometry/surroundings.hpp"
#include "rows/weight_table.hpp"

namespace gmls::detail {

/// Fits every row on the SIMD path, stores those that pass, and returns the rest by ascending row.
[[nodiscard]] std::vector<PendingRow> fit_fast_rows(const Problem& problem,
                                                    const NeighborLists& lists,
                                                    const Surroundings& surroundings,
                                                    WeightTable& table, const Team& team);

}  // namespace gmls::detail
