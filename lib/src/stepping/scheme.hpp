#pragma once

#include <optional>

#include "gmls/stepping.hpp"

namespace gmls::detail {

/// The theta of a scheme in the theta family. The schemes that change the weights have 0.
[[nodiscard]] std::optional<double> theta_of(const StepOptions& options);
/// Stable in the whole left half plane.
[[nodiscard]] bool is_a_stable(const StepOptions& options);
[[nodiscard]] bool is_implicit(const StepOptions& options);
/// It cuts each dt into steps of its own.
[[nodiscard]] bool controls_error(Scheme scheme);
/// Likewise, with implicit stages.
[[nodiscard]] bool is_implicit_pair(Scheme scheme);
/// Upwind, Lax-Friedrichs and Lax-Wendroff: Euler's step on weights of their own.
[[nodiscard]] bool has_own_weights(Scheme scheme);
[[nodiscard]] int time_order(const StepOptions& options);
/// Sparse products in one explicit step.
[[nodiscard]] int stage_count(Scheme scheme);
/// Throws UsageError for numbers that make no sense. dt may be 0.
void check_step_options(const StepOptions& options);

}  // namespace gmls::detail
