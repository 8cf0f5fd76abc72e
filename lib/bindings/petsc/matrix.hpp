#pragma once

#include <petscmat.h>

#include "operators/sparse_tools.hpp"
#include "ranks.hpp"

namespace gmls::detail {

using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedVec = Owned<Vec, VecDestroy>;

/// A rank's rows in CSR form, with the columns that PETSc knows.
struct GlobalRows {
  std::vector<PetscInt> offsets{0};
  std::vector<PetscInt> columns{};
  std::vector<double> weights{};
};

/// The place of this rank's first row. Throws InputError if PETSc's integers cannot count the rows.
[[nodiscard]] PetscInt first_row(const Ranks& ranks, Index own_rows);
/// Throws InputError if PETSc's integers cannot count a rank's non-zeros.
void require_countable(Offset nonzeros);

/// A square matrix without entries.
[[nodiscard]] OwnedMat blank_matrix(const Ranks& ranks, Index own_rows);
/// Replaces all its entries.
void set_rows(const Ranks& ranks, Mat matrix, const GlobalRows& rows);

/// Lets PETSc use an array as a vector's own part.
[[nodiscard]] OwnedVec vector_on(const Ranks& ranks, Eigen::VectorXd& values);

}  // namespace gmls::detail
