#include "krylov.hpp"

#include "boomeramg.hpp"

namespace gmls::detail {
namespace {

bool options_choose() { return has_option("-pc_type") || has_option("-ksp_type"); }

}  // namespace

std::vector<Approach> approaches_for(Offset rows, Solver wanted) {
  constexpr Offset cheap_rows = 30000;
  constexpr Offset affordable_rows = 300000;
  if (wanted == Solver::direct) return {Approach::direct};
  if (options_choose()) return {Approach::multigrid};
  std::vector<Approach> approaches{Approach::multigrid};
  if (wanted == Solver::iterative || rows > cheap_rows) approaches.push_back(Approach::incomplete);
  if (wanted == Solver::automatic && rows <= affordable_rows)
    approaches.push_back(Approach::direct);
  return approaches;
}

void configure(KSP solver, Approach approach, const SolveOptions& options) {
  PC preconditioner = nullptr;
  call(KSPGetPC(solver, &preconditioner));
  int iterations = options.max_iterations;
  if (approach == Approach::multigrid) {
    call(KSPSetType(solver, KSPGMRES));
    use_boomeramg(preconditioner);
    // Multigrid that needs more does not suit the matrix.
    if (!options_choose()) iterations = std::min(iterations, 150);
  } else if (approach == Approach::incomplete) {
    call(KSPSetType(solver, KSPBCGS));
    call(PCSetType(preconditioner, PCASM));
  } else {
    call(KSPSetType(solver, KSPPREONLY));
    call(PCSetType(preconditioner, PCLU));
    call(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
  }
  // From the right, the residual that is watched is the true one.
  if (approach != Approach::direct && !has_option("-ksp_type"))
    call(KSPSetPCSide(solver, PC_RIGHT));
  call(KSPSetTolerances(solver, options.tolerance, 1e-300, PETSC_DEFAULT, iterations));
  call(KSPSetFromOptions(solver));
}

std::string name_of(KSP solver, Approach approach) {
  if (!options_choose())
    return std::array{"multigrid", "bicgstab", "lu"}.at(static_cast<int>(approach));
  PC preconditioner = nullptr;
  KSPType method = nullptr;
  PCType kind = nullptr;
  call(KSPGetPC(solver, &preconditioner));
  call(KSPGetType(solver, &method));
  call(PCGetType(preconditioner, &kind));
  return std::string(method) + " with " + kind;
}

}  // namespace gmls::detail
