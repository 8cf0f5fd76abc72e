#pragma once

#include "fields/wide_fit.hpp"

namespace gmls::detail {

/// Targets x the task's width.
struct WideEstimates {
  std::vector<double> values;
  std::vector<double> errors;  ///< mean squares; infinity where no ball serves
};

/// Tries balls from the whole cloud downward, each for a group of targets that splits as they
/// shrink. A group keeps its ball if that beats the sum of the errors of its parts. The fits that
/// are kept are blended by a partition of unity.
[[nodiscard]] WideEstimates fit_best_balls(const SmoothingTask& task, const Team& team);

}  // namespace gmls::detail
