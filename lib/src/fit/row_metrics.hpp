#pragma once

#include <algorithm>

namespace gmls::detail {

/// No row passes with a larger reproduction residual.
constexpr double residual_limit = 1e-10;

/// The three figures of a row's certificate, or their maxima over many rows.
struct RowMetrics {
  double residual = 0;
  double weight_bound = 0;
  double error_constant = 0;

  void include(const RowMetrics& other) {
    residual = std::max(residual, other.residual);
    weight_bound = std::max(weight_bound, other.weight_bound);
    error_constant = std::max(error_constant, other.error_constant);
  }
};

}  // namespace gmls::detail
