#pragma once

#include "simulation/steady_form.hpp"

namespace gmls::detail {

/// Several unknowns, or one that is not linear: by Newton's method and, if that fails, by
/// continuation in a pseudo-time. `backend` may be null.
[[nodiscard]] std::unique_ptr<SteadyForm> coupled_steady(const CloudView& cloud,
                                                         std::span<const Equation> equations,
                                                         const SpaceOptions& space,
                                                         const SolveOptions& solver,
                                                         const NonlinearBackend* backend);

}  // namespace gmls::detail
