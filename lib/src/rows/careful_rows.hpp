#pragma once

#include "rows/fast_rows.hpp"

namespace gmls::detail {

/// Fits the rows that the SIMD path left, with more neighbours where they need them, and completes
/// the table. Throws NumericalError for a row that still fails, unless failures are to be listed.
void fit_careful_rows(const Problem& problem, const NeighborLists& lists,
                      std::span<const PendingRow> pending, const Surroundings& surroundings,
                      WeightTable& table, const Team& team);

}  // namespace gmls::detail
