#include "matrix.hpp"

#include "support/fail.hpp"

namespace gmls::detail {

static_assert(std::is_same_v<PetscScalar, double>, "gmls needs PETSc with real double precision");

PetscInt first_row(const Ranks& ranks, Index own_rows) {
  if (const Offset rows = ranks.count(Offset{own_rows});
      rows > std::numeric_limits<PetscInt>::max())
    fail<InputError>("PETSc's indices cannot count {} rows\n  use a PETSc with 64-bit indices",
                     rows);
  return static_cast<PetscInt>(ranks.sum_before(own_rows));
}

void require_countable(Offset nonzeros) {
  if (nonzeros <= std::numeric_limits<PetscInt>::max()) return;
  fail<InputError>("PETSc's indices cannot count a rank's {} non-zeros\n  use more ranks",
                   nonzeros);
}

OwnedMat blank_matrix(const Ranks& ranks, Index own_rows) {
  OwnedMat matrix;
  ranks.roll_call();
  call(MatCreate(ranks.communicator(), matrix.place()));
  call(MatSetSizes(matrix, own_rows, own_rows, PETSC_DETERMINE, PETSC_DETERMINE));
  call(MatSetType(matrix, MATAIJ));
  return matrix;
}

void set_rows(const Ranks& ranks, Mat matrix, const GlobalRows& rows) {
  ranks.roll_call();
  // Each passes over a matrix of the other type.
  for (const auto set : {MatSeqAIJSetPreallocationCSR, MatMPIAIJSetPreallocationCSR}) {
    call(set(matrix, rows.offsets.data(), rows.columns.data(),
             rows.weights.empty() ? nullptr : rows.weights.data()));
  }
}

OwnedVec vector_on(const Ranks& ranks, Eigen::VectorXd& values) {
  OwnedVec vector;
  const auto size = static_cast<PetscInt>(values.size());
  ranks.roll_call();
  call(ranks.size() == 1
           ? VecCreateSeqWithArray(ranks.communicator(), 1, size, values.data(), vector.place())
           : VecCreateMPIWithArray(ranks.communicator(), 1, size, PETSC_DETERMINE, values.data(),
                                   vector.place()));
  return vector;
}

}  // namespace gmls::detail
