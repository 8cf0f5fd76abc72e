#pragma once

#include "gmls/stepping.hpp"

namespace gmls::detail {

/// The same on every call, and about normal, as noise becomes under a scheme that keeps energy.
[[nodiscard]] Eigen::VectorXd noise(Index size);
/// A value for each row. Those of a spread matrix do not depend on the count of processes.
[[nodiscard]] Eigen::VectorXd noise(const Operator& matrix);

/// How many products with this matrix a check may take: 170 from ten million non-zeros on.
[[nodiscard]] double product_budget(const Operator& matrix);

/// What a scheme did to noise, in the maximum norm, with the equation's own growth divided out.
/// A spurious mode sits at a few points, where noise gives it a start of order 1 in that norm.
struct NoiseTrial {
  bool grows = false;  ///< steadily, at the end
  double rate = 0;     ///< at the end
  double peak = 1;     ///< over the start
  Eigen::VectorXd last;
};

/// On a spread matrix the scheme must be explicit. `start` is a value for all rows, in place of
/// noise.
[[nodiscard]] NoiseTrial noise_trial(const Operator& matrix, const StepOptions& step,
                                     double growth_rate, double steps,
                                     std::optional<double> start = {});

}  // namespace gmls::detail
