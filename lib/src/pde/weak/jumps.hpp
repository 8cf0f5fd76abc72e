#pragma once

#include "pde/weak/sampler.hpp"

namespace gmls::detail {

/// Splits the edges that cross a jump in the diffusion at t = 0, so that each simplex has one
/// material. A new vertex gets its value from the points: it is exact if the jump is flat and the
/// flux uniform. Vertices on a jump become kinks. Returns whether there is a jump.
bool cut_at_jumps(Mesh& mesh, const Sampler& sampler, const Team& team);

}  // namespace gmls::detail
