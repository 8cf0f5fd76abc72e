#pragma once

#include <petscksp.h>

#include <vector>

#include "gmls/solve.hpp"
#include "ranks.hpp"

namespace gmls::detail {

enum class Approach {
  multigrid,   ///< GMRES with BoomerAMG
  incomplete,  ///< BiCGSTAB with ILU(0) on overlapping blocks
  direct,      ///< LU by MUMPS
};

/// What to try on a matrix of this many rows, in turn. If PETSc's options choose, there is one.
[[nodiscard]] std::vector<Approach> approaches_for(Offset rows, Solver wanted);

/// Sets the approach up, and then lets PETSc's options change it.
void configure(KSP solver, Approach approach, const SolveOptions& options);

/// "multigrid", "lu" or "bicgstab" as in SolveReport, or PETSc's names if its options choose.
[[nodiscard]] std::string name_of(KSP solver, Approach approach);

}  // namespace gmls::detail
