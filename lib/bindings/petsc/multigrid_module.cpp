// The program gmls loads this only for a large problem, so that no other run pays for PETSc and
// MPI.

#include "multigrid_module.hpp"

#include <cstdlib>
#include <memory>
#include <vector>

#include "boomeramg.hpp"

namespace gmls::detail {
namespace {

/// MPI on this process alone: it starts no daemon, and opens no connection.
void start_petsc() {
  if (PetscInitializeCalled == PETSC_TRUE) return;
  static constexpr std::array<std::array<const char*, 2>, 5> settings{{
      {"OMPI_MCA_ess_singleton_isolated", "1"},
      {"OMPI_MCA_pml", "ob1"},
      {"OMPI_MCA_btl", "self"},
      {"OMPI_MCA_osc", "sm"},
      {"HWLOC_COMPONENTS", "-gl,-opencl"},
  }};
  for (const auto& [name, value] : settings) setenv(name, value, 1);
  call(PetscOptionsSetValue(nullptr, "-no_signal_handler", "true"));
  call(PetscInitializeNoArguments());
  call(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  std::atexit([] { static_cast<void>(PetscFinalize()); });
}

class Cycle {
 public:
  explicit Cycle(const CsrArrays& csr) {
    start_petsc();
    const auto size = static_cast<PetscInt>(csr.offsets.size() - 1);
    offsets_.assign(csr.offsets.begin(), csr.offsets.end());
    columns_.assign(csr.columns.begin(), csr.columns.end());
    weights_.assign(csr.weights.begin(), csr.weights.end());
    call(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, size, size, offsets_.data(), columns_.data(),
                                   weights_.data(), matrix_.place()));
    for (auto* vector : {&given_, &result_})
      call(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, nullptr, vector->place()));
    call(PCCreate(PETSC_COMM_SELF, cycle_.place()));
    call(PCSetOperators(cycle_, matrix_, matrix_));
    use_boomeramg(cycle_);
    call(PCSetFromOptions(cycle_));
    call(PCSetUp(cycle_));
  }

  void apply(std::span<const double> right_side, std::span<double> result) const {
    call(VecPlaceArray(given_, right_side.data()));
    call(VecPlaceArray(result_, result.data()));
    // The solver then turns to its own preconditioners.
    if (PCApply(cycle_, given_, result_) != 0)
      std::fill(result.begin(), result.end(), std::nan(""));
    call(VecResetArray(given_));
    call(VecResetArray(result_));
  }

 private:
  std::vector<PetscInt> offsets_, columns_;
  std::vector<double> weights_;
  Owned<Mat, MatDestroy> matrix_;
  Owned<Vec, VecDestroy> given_, result_;
  Owned<PC, PCDestroy> cycle_;
};

}  // namespace
}  // namespace gmls::detail

void gmls_make_multigrid(const gmls::detail::CsrArrays& matrix,
                         gmls::detail::MultigridCycle& result) {
  using namespace gmls::detail;
  if (matrix.offsets.back() > std::numeric_limits<PetscInt>::max()) return;
  try {
    result = [cycle = std::make_shared<const Cycle>(matrix)](std::span<const double> right_side,
                                                             std::span<double> solution) {
      cycle->apply(right_side, solution);
    };
  } catch (const PetscFailure&) {
    result = nullptr;
  }
}
