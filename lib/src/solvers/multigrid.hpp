#pragma once

#include "solvers/factors.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// One V-cycle of smoothed aggregation, with Gauss-Seidel sweeps: forward on the way down, and
/// backward on the way up, which keeps it symmetric. The diagonal must be positive, and the
/// constant nearly in the null space. `prolongation`, if not null, leads to the first coarse level.
[[nodiscard]] std::unique_ptr<Factors> multigrid_cycle(const Operator& matrix, const Team& team,
                                                       const Operator* prolongation = nullptr);

}  // namespace gmls::detail
