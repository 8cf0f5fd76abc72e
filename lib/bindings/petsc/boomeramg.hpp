#pragma once

#include <petscpc.h>

#include <array>

#include "calls.hpp"

namespace gmls::detail {

/// For programs only, since hypre takes its settings from PETSc's global options.
/// Those that the user has set stay.
inline void use_boomeramg(PC preconditioner) {
  static constexpr std::array<std::array<const char*, 2>, 6> settings{{
      {"-pc_hypre_boomeramg_coarsen_type", "HMIS"},
      {"-pc_hypre_boomeramg_interp_type", "ext+i"},
      {"-pc_hypre_boomeramg_P_max", "4"},
      {"-pc_hypre_boomeramg_strong_threshold", "0.25"},
      {"-pc_hypre_boomeramg_no_CF", "true"},
      {"-pc_hypre_boomeramg_agg_nl", "0"},
  }};
  for (const auto& [name, value] : settings) {
    if (!has_option(name)) call(PetscOptionsSetValue(nullptr, name, value));
  }
  call(PCSetType(preconditioner, PCHYPRE));
  call(PCHYPRESetType(preconditioner, "boomeramg"));
}

}  // namespace gmls::detail
