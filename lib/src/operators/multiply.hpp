#pragma once

#include <array>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Borrowed CSR arrays.
struct CsrView {
  Index rows = 0;
  const Offset* offsets = nullptr;
  const Index* columns = nullptr;
  const double* weights = nullptr;
};

/// result = matrix * values. Each row is summed in one fixed order, whatever the thread count.
void multiply(const CsrView& matrix, const double* values, double* result, int threads);

/// A multiple of a product, plus multiples of some vectors.
struct Blend {
  double product = 1;
  int count = 0;
  std::array<double, 9> factors{};
  std::array<const double*, 9> vectors{};

  void add(double factor, const double* vector) {
    if (factor == 0) return;
    factors.at(count) = factor;
    vectors.at(count++) = vector;
  }
};

/// The same in one pass over memory. `result` may be one of the blend's vectors, but not `values`.
void multiply_and_blend(const CsrView& matrix, const double* values, const Blend& blend,
                        double* result, int threads);

}  // namespace gmls::detail
