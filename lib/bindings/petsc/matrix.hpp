#pragma once

#include <petscmat.h>

#include "operators/sparse_tools.hpp"
#include "ranks.hpp"
#include "support/buffer.hpp"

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

/// Makes square matrices that have the same columns, several times as fast as set_rows().
class MatrixMaker {
 public:
  /// columns_of(row) must ascend, and stay valid until its next call.
  MatrixMaker(const Ranks& ranks, Index own_rows, Offset most_entries,
              const std::function<std::span<const PetscInt>(Index)>& columns_of);

  [[nodiscard]] OwnedMat make(const std::function<std::span<const double>(Index)>& weights_of);

 private:
  const Ranks& ranks_;
  // PETSc keeps the entries in a rank's own columns apart from the others.
  std::vector<PetscInt> offsets_{0};
  Buffer<PetscInt> columns_;
  Buffer<double> weights_;
  GlobalRows others_;
  std::vector<int> others_before_;  ///< in each row, the count that comes before the own columns
  OwnedMat model_;                  ///< on those arrays
};

/// Lets PETSc use an array as a vector's own part.
[[nodiscard]] OwnedVec vector_on(const Ranks& ranks, Eigen::VectorXd& values);

}  // namespace gmls::detail
