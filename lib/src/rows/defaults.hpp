#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// About twice the basis size, which keeps the fit well posed on jittered clouds.
[[nodiscard]] int default_neighbors(int dimension, int degree);

[[nodiscard]] int default_max_neighbors(int dimension, int degree, int neighbors);

/// A multiple of the weight bound of the classical one-sided stencil of this degree and order.
[[nodiscard]] double default_weight_bound_limit(int degree, int order, double support_scale);

/// The largest of those among a functional's orders.
[[nodiscard]] double default_weight_bound_limit(const TargetFunctional& functional,
                                                const Problem& problem);

}  // namespace gmls::detail
