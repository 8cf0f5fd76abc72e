#pragma once

#include "fit/patch.hpp"

namespace gmls::detail {

/// RBF-FD weights from r^3 and the basis, by LAPACK. A derivative above second order takes the
/// next odd power above its order, and degree 0 takes r. Points that nearly coincide would get
/// huge weights of opposite sign, so while a check fails, the farther of the closest pair is left
/// out. Returns whether the weights pass.
bool polyharmonic_weights(const Basis& basis, const TargetFunctional& functional,
                          const Patch& patch, const ScaledFunctional& scaled,
                          std::span<double> weights);

}  // namespace gmls::detail
