#pragma once

#include "pde/setting.hpp"
#include "pde/terms/dependence.hpp"

namespace gmls::detail {

/// Whether these need more than a matrix and a right side. `time` is null for a steady problem.
[[nodiscard]] bool needs_terms(std::span<const Equation> equations, int dimension,
                               const SpaceOptions& space, const TimeOptions* time);

/// With general fluxes and, if they are steady, the capacities of a pseudo-time. Throws for names
/// that clash, counts that do not fit, and data that read unknowns where none may.
[[nodiscard]] std::vector<Equation> checked_equations(std::span<const Equation> equations,
                                                      int dimension, bool is_steady);

/// As Setting's constructor, with the unknown named in what that throws.
[[nodiscard]] std::shared_ptr<const Setting> setting_of(const CloudView& cloud,
                                                        const Equation& linear, SpaceOptions space,
                                                        const TimeOptions* time);

/// Throws InputError if one unknown's own flow comes in where it has no condition, and no
/// diffusion.
void check_inflow(const CloudView& cloud, std::span<const Equation> equations, int unknown,
                  const SpaceOptions& space, const TimeOptions* time);

[[nodiscard]] bool has_any(std::span<const Coefficient> parts);
/// Whether it gives u itself.
[[nodiscard]] bool is_essential(const BoundaryCondition& condition);
[[nodiscard]] bool flux_reads_slopes(std::span<const Equation> equations, int unknown);

/// One unknown's equation, in the part that a form's own matrices take and the part that is worked
/// out at sites.
struct SplitEquation {
  SplitEquation(const CloudView& cloud, std::span<const Equation> equations, int unknown,
                Form form);

  /// With typical numbers for the unknowns. It shows where the data are rough, and how fast they
  /// vary.
  Equation frozen;
  /// For the Setting. It has a stand-in for each condition that is at sites, and for the diffusion.
  Equation linear;
  Equation at_sites;                   ///< without conditions
  std::vector<bool> sited_conditions;  ///< for each of the equation's
  bool has_linear_diffusion = false;   ///< that is no stand-in
  bool has_linear_capacity = false;
};

}  // namespace gmls::detail
