#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "gmls/operator.hpp"

namespace gmls::detail {

/// (column, weight) pairs, in any order and with repeats.
using RowEntries = std::vector<std::pair<Index, double>>;

/// Builds an operator from fill(row, entries), which appends a row's entries. It is called twice
/// for each row, from any thread. Columns are sorted, and repeats summed in the order given.
[[nodiscard]] Operator assemble(Index rows, Index cols,
                                const std::function<void(Index, RowEntries&)>& fill);

}  // namespace gmls::detail
