#pragma once

#include <vector>

#include "search/neighbor_lists.hpp"
#include "weights/weight_table.hpp"

namespace gmls::detail {

/// A target and the source slots that the search found for it.
struct PendingRow {
  Index row = 0;
  Index slot = 0;
  const Index* members = nullptr;
  Index count = 0;
};

/// Fits every row on the SIMD path, stores those that pass, and returns the rest by ascending row.
[[nodiscard]] std::vector<PendingRow> fit_fast_rows(const Problem& problem,
                                                    const NeighborLists& lists, WeightTable& table,
                                                    const Team& team);

}  // namespace gmls::detail
