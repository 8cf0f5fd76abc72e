#pragma once

#include "fit/patch.hpp"

namespace gmls::detail {

/// The GMLS weights under the further constraint that each, but the target's own, has the sign of
/// `sign`. Returns false, leaving `weights` alone, if there are none.
bool positive_weights(const Basis& basis, const Patch& patch, std::span<const double> kernel,
                      const ScaledFunctional& functional, double sign, std::span<double> weights);

}  // namespace gmls::detail
