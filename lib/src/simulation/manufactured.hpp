#pragma once

#include "gmls/equation.hpp"
#include "gmls/stencil_options.hpp"
#include "pde/share.hpp"

namespace gmls::detail {

/// manufactured(), with the same result in every process that shares the cloud.
[[nodiscard]] Equation manufactured_on(const Share& share, const CloudView& cloud,
                                       Equation equation, double end,
                                       const StencilOptions& options);

}  // namespace gmls::detail
