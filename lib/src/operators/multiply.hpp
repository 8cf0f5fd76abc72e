#pragma once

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

}  // namespace gmls::detail
