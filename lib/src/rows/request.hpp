#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// Throws UsageError or InputError for a request that makes no sense.
[[nodiscard]] Problem make_problem(const CloudView& cloud, std::span<const Functional> functionals,
                                   const StencilOptions& options, const FitExtras& extras = {});

/// Adds what judges the rows' stability. On a surface, that has to wait for the charts.
void watch_stability(Problem& problem, const StencilOptions& options, Index rows);

/// Throws UsageError for `scale` and `geographic`, which only MappedAxes understands.
void require_plain_axes(const StencilOptions& options);

}  // namespace gmls::detail
