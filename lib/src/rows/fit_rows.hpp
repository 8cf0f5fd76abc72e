#pragma once

#include "geometry/target_geometry.hpp"
#include "rows/explanation.hpp"
#include "rows/weight_table.hpp"

namespace gmls::detail {

/// Fills a table that to_pattern() has laid out for the lists, by the rule for rows. Where the
/// geometry has a tree, rows get other neighbours as they need them, and the pattern changes.
/// Throws NumericalError for a row that fails, unless the problem lists those; returns the first's
/// explanation then.
std::optional<Explanation> fit_rows(const Problem& problem, const NeighborLists& lists,
                                    const TargetGeometry& geometry, WeightTable& table,
                                    const Team& team);

}  // namespace gmls::detail
