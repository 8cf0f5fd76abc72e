#include "operators/multiply.hpp"

#include <omp.h>

namespace gmls::detail {
namespace {

void multiply_rows(CsrView matrix, const double* __restrict values, double* __restrict result,
                   Offset first, Offset last) {
  const Index* columns = matrix.columns;
  const double* weights = matrix.weights;
  Offset entry = matrix.offsets[first];
  for (Offset row = first; row < last; ++row) {
    // Two sums of two products, so that the additions need not wait for each other.
    double even = 0;
    double odd = 0;
    const Offset end = matrix.offsets[row + 1];
    for (; entry + 4 <= end; entry += 4) {
      __builtin_prefetch(weights + entry + 256);
      __builtin_prefetch(columns + entry + 256);
      even +=
          weights[entry] * values[columns[entry]] + weights[entry + 2] * values[columns[entry + 2]];
      odd += weights[entry + 1] * values[columns[entry + 1]] +
             weights[entry + 3] * values[columns[entry + 3]];
    }
    for (; entry < end; ++entry) even += weights[entry] * values[columns[entry]];
    result[row] = even + odd;
  }
}

}  // namespace

void multiply(const CsrView& matrix, const double* values, double* result, int threads) {
  constexpr Offset worth_a_thread = 10000;
  const Offset entries = matrix.offsets[matrix.rows] - matrix.offsets[0];
  if (threads == 1 || entries < 2 * worth_a_thread) {
    multiply_rows(matrix, values, result, 0, matrix.rows);
    return;
  }
#pragma omp parallel num_threads(threads) default(none) shared(matrix, values, result)
  {
    const Offset parts = omp_get_num_threads();
    const Offset part = omp_get_thread_num();
    multiply_rows(matrix, values, result, matrix.rows * part / parts,
                  matrix.rows * (part + 1) / parts);
  }
}

}  // namespace gmls::detail
