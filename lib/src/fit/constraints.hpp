#pragma once

#include "fit/least_norm.hpp"

namespace gmls::detail {

/// A constrained fit knows some functionals of the polynomial beforehand, so any multiple of them
/// may be taken from a functional. This takes the multiples that leave the least weights; plain
/// weights for the changed functionals are then those of the constrained fit. `solver` holds the
/// patch's factors. `normal` is the target's, for Constraint::normal_slope.
void apply_constraint(const Problem& problem, const Patch& patch, std::span<const double> kernel,
                      const Point& normal, LeastNormSolver& solver,
                      std::span<ScaledFunctional> functionals);

}  // namespace gmls::detail
