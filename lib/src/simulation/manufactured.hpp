#pragma once

#include "gmls/equation.hpp"
#include "gmls/stencil_options.hpp"
#include "pde/local_partition.hpp"

namespace gmls::detail {

/// manufactured(), with the same result in every process that shares the cloud.
[[nodiscard]] Equation manufactured_on(const LocalPartition& share, const CloudView& cloud,
                                       Equation equation, double end,
                                       const StencilOptions& options);

/// Likewise for an equation that may read unknowns, whose exact solutions `all` has.
[[nodiscard]] Equation manufactured_among(const LocalPartition& share, const CloudView& cloud,
                                          Equation equation, std::span<const Equation> all,
                                          double end, const StencilOptions& options);

}  // namespace gmls::detail
