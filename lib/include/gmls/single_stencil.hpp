#pragma once

#include <span>
#include <vector>

#include "gmls/certificate.hpp"
#include "gmls/cloud.hpp"
#include "gmls/functional.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls {

/// One row of an operator.
struct Stencil {
  std::vector<double> weights{};  ///< one for each neighbour, in their order
  RowCertificate certificate{};
};

/// Each functional's weights at `target`, from one factorization, on the calling thread.
/// All of `neighbors` are used, and no others: list the target among them if it is a data point.
/// Options that choose neighbours play no part; targets, neighbourhoods and periods are refused.
/// A stencil that fails its checks throws NumericalError or, with OnFailure::list, holds NaN.
[[nodiscard]] std::vector<Stencil> build_stencils(const CloudView& neighbors,
                                                  std::span<const double> target,
                                                  const std::vector<Functional>& functionals,
                                                  const StencilOptions& options = {});

[[nodiscard]] Stencil build_stencil(const CloudView& neighbors, std::span<const double> target,
                                    const Functional& functional,
                                    const StencilOptions& options = {});

}  // namespace gmls
