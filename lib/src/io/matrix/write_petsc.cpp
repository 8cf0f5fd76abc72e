// What MatLoad reads in a PETSc with 32-bit indices and real doubles, which is its default.

#include <limits>

#include "gmls/operator.hpp"
#include "io/big_endian.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

void write_petsc(OutputFile& file, const Operator& op) {
  if (op.nonzeros() > std::numeric_limits<std::int32_t>::max()) {
    fail<InputError>(
        "cannot write {}\n  {} non-zeros are too many for PETSc's 32-bit indices\n"
        "  write .npz or .mtx instead",
        file.path().string(), op.nonzeros());
  }
  constexpr Offset matrix_class_id = 1211216;
  std::vector<Offset> head{matrix_class_id, op.rows(), op.cols(), op.nonzeros()};
  const std::span<const Offset> offsets = op.row_offsets();
  for (Index row = 0; row < op.rows(); ++row) head.push_back(offsets[row + 1] - offsets[row]);
  write_big_endian<std::int32_t>(file, head);
  write_big_endian<std::int32_t>(file, op.columns());
  write_big_endian<double>(file, op.weights());
}

}  // namespace gmls::detail
