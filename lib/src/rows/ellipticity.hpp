#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// At a row: the length of the first-order coefficients, over the mean of those of dxx, dyy, dzz.
[[nodiscard]] double drift_ratio(const TargetFunctional& functional, Index row);

/// Whether the term without a derivative makes a constant grow, as Helmholtz's does.
[[nodiscard]] bool amplifies_constants(const TargetFunctional& functional, Index row);

/// Sets `elliptic` and `probe` of each second-order functional. Probes that are not among the
/// functionals are appended, and are built like any other but never returned.
void add_stability_probes(Problem& problem, Index rows);

}  // namespace gmls::detail
