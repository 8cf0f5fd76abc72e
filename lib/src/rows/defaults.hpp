#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// About twice the basis size, which keeps the fit well posed on jittered clouds.
[[nodiscard]] int default_neighbors(int dimension, int degree);

[[nodiscard]] int default_max_neighbors(int dimension, int degree, int neighbors);

/// The sum of |weights| of the classical one-sided difference, at a spacing of 1.
[[nodiscard]] double one_sided_weight_sum(int degree, int order);

/// A multiple of the weight bound of the classical one-sided stencil of this degree and order.
[[nodiscard]] double default_weight_bound_limit(int degree, int order, double support_scale);

/// The largest of those among a functional's orders.
[[nodiscard]] double default_weight_bound_limit(const TargetFunctional& functional,
                                                const Problem& problem);

/// For a further build on the same points: the default fit of this degree, with all that `given`
/// says of the domain and of the machine. Axes are taken as they are, and progress is not told.
[[nodiscard]] StencilOptions default_fit(int degree, const StencilOptions& given,
                                         OnFailure on_failure = OnFailure::refuse);

}  // namespace gmls::detail
