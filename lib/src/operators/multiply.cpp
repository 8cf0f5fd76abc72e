#include "operators/multiply.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gmls::detail {
namespace {

/// Row `first` goes to result[0].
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
    result[row - first] = even + odd;
  }
}

/// Calls body(first, last) for one range of rows on each thread.
template <class Body>
void share_rows(const CsrView& matrix, int threads, const Body& body) {
  constexpr Offset worth_a_thread = 10000;
  const Offset entries = matrix.offsets[matrix.rows] - matrix.offsets[0];
  if (threads == 1 || entries < 2 * worth_a_thread) return body(0, matrix.rows);
  const auto take_part = [&](Offset part, Offset parts) {
    body(matrix.rows * part / parts, matrix.rows * (part + 1) / parts);
  };
  run_on_threads(threads, std::cref(take_part));
}

}  // namespace

void multiply(const CsrView& matrix, const double* values, double* result, int threads) {
  share_rows(matrix, threads, [&](Offset first, Offset last) {
    multiply_rows(matrix, values, result + first, first, last);
  });
}

void multiply_and_blend(const CsrView& matrix, const double* values, const Blend& blend,
                        double* result, int threads) {
  share_rows(matrix, threads, [&](Offset first, Offset last) {
    constexpr Offset block = 32;
    std::array<double, block> sums;
    for (; first < last; first += block) {
      const Offset count = std::min(block, last - first);
      for (int term = 0; term < blend.count; ++term) {
        for (Offset i = 0; i < count; i += 8) __builtin_prefetch(blend.vectors[term] + first + i);
      }
      multiply_rows(matrix, values, sums.data(), first, first + count);
      double so_far = blend.product;
      for (int term = 0; term < blend.count; ++term, so_far = 1) {
        const double factor = blend.factors[term];
        const double* vector = blend.vectors[term] + first;
        double* out = term + 1 == blend.count ? result + first : sums.data();
#pragma omp simd
        for (Offset i = 0; i < count; ++i) out[i] = so_far * sums[i] + factor * vector[i];
      }
      for (Offset i = 0; i < count && blend.count == 0; ++i) result[first + i] = so_far * sums[i];
    }
  });
}

}  // namespace gmls::detail
