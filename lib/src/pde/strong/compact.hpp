#pragma once

#include "pde/strong/stencils.hpp"

namespace gmls::detail {

/// values u = sources div(p grad u), to the degree's order, on about as few points as an explicit
/// stencil two degrees lower takes. Each row of `sources` sums to 1.
/// A row is empty where there is a condition, or where no such stencil is sound.
struct CompactStencils {
  Operator values;
  Operator sources;
  std::vector<RowMetrics> metrics;
};

/// `neighbors` is 0 for the default.
[[nodiscard]] CompactStencils compact_stencils(const Domain& domain,
                                               const Coefficients& coefficients,
                                               const Conditions& conditions,
                                               const Stencils& stencils, int neighbors);

}  // namespace gmls::detail
