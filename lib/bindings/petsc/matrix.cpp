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
    call(set(matrix, rows.offsets.data(), rows.columns.data(), rows.weights.data()));
  }
}

MatrixMaker::MatrixMaker(const Ranks& ranks, Index own_rows, Offset most_entries,
                         const std::function<std::span<const PetscInt>(Index)>& columns_of)
    : ranks_(ranks),
      columns_(most_entries + 1),
      weights_(most_entries + 1),
      others_before_(own_rows) {
  require_countable(most_entries);
  const PetscInt first = first_row(ranks, own_rows);
  offsets_.reserve(own_rows + 1);
  others_.offsets.reserve(own_rows + 1);
  PetscInt count = 0;
  for (Index row = 0; row < own_rows; ++row) {
    for (const PetscInt column : columns_of(row)) {
      if (column >= first && column - first < own_rows) {
        columns_[count++] = column - first;
      } else {
        others_.columns.push_back(column);
        others_before_[row] += column < first ? 1 : 0;
      }
    }
    offsets_.push_back(count);
    others_.offsets.push_back(static_cast<PetscInt>(others_.columns.size()));
  }
  others_.weights.resize(others_.columns.size());
}

OwnedMat MatrixMaker::make(const std::function<std::span<const double>(Index)>& weights_of) {
  const auto rows = static_cast<Index>(others_before_.size());
  for (Index row = 0; row < rows; ++row) {
    const std::span<const double> weights = weights_of(row);
    const auto own = weights.subspan(others_before_[row], offsets_[row + 1] - offsets_[row]);
    std::ranges::copy(own, &weights_[offsets_[row]]);
    const auto next =
        std::copy(weights.begin(), own.begin(), others_.weights.begin() + others_.offsets[row]);
    std::copy(own.end(), weights.end(), next);
  }
  ranks_.roll_call();
  if (model_ == nullptr && ranks_.size() == 1) {
    call(MatCreateSeqAIJWithArrays(ranks_.communicator(), rows, rows, offsets_.data(),
                                   columns_.data(), weights_.data(), model_.place()));
  } else if (model_ == nullptr) {
    call(MatCreateMPIAIJWithSplitArrays(
        ranks_.communicator(), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, offsets_.data(),
        columns_.data(), weights_.data(), others_.offsets.data(), others_.columns.data(),
        others_.weights.data(), model_.place()));
  }
  // The copy owns its arrays, so the caller may do anything with it.
  OwnedMat matrix;
  call(MatDuplicate(model_, MAT_COPY_VALUES, matrix.place()));
  return matrix;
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
