#pragma once

#include <vector>

#include "gmls/stencil.hpp"

namespace gmls {

/// Fits and certifies new weights for points that have moved, on the same columns and with no
/// search. Give the functionals and options of the build.
///
/// Offsets, columns and weights stay at their addresses, so a view from matrix() follows. Only an
/// operator of which a copy exists gets a new array of weights, and the copy keeps the old ones.
///
/// Once the points have moved too far for their neighbours, rows fail: call build_operators()
/// again. If the fit throws, the weights are NaN and have no certificate until the next rebuild.
void rebuild_weights(OperatorSet& set, const CloudView& moved,
                     const std::vector<Functional>& functionals,
                     const StencilOptions& options = {});

void rebuild_weights(Operator& op, const CloudView& moved, const Functional& functional,
                     const StencilOptions& options = {});

}  // namespace gmls
