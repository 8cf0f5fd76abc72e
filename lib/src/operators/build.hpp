#pragma once

#include "cloud/chart.hpp"
#include "fit/problem.hpp"
#include "gmls/vector_calculus.hpp"

namespace gmls::detail {

struct Built : OperatorSet {
  std::vector<Chart> charts{};  ///< on a curve or surface, one for each row
  std::vector<RowFailure>
      failures{};  ///< where a sink has taken the rows, and there is no operator
};

/// build_operators() between points, with what the public options do not say.
[[nodiscard]] Built build_at_points(const CloudView& cloud, std::span<const Functional> functionals,
                                    const StencilOptions& options, const FitExtras& extras = {});

/// Likewise, where `options.from` or `options.to` may be cells.
[[nodiscard]] OperatorSet build_on_samples(const CloudView& cloud,
                                           std::span<const Functional> functionals,
                                           const StencilOptions& options, FitExtras extras = {});

/// build_block_operators(), before complete_warnings().
[[nodiscard]] OperatorSet build_blocks(const CloudView& cloud,
                                       const std::vector<BlockFunctional>& functionals,
                                       const StencilOptions& options, VectorBasis basis);

}  // namespace gmls::detail
