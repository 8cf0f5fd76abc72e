#pragma once

#include "fit/batch.hpp"

// SIMD kernels for data, where those of batch.hpp are for weights. Arrays must be aligned as a
// Buffer is.
namespace gmls::detail {

/// The kernels below take points in blocks of this many.
constexpr std::ptrdiff_t point_block = std::ptrdiff_t{4} * max_lanes;

[[nodiscard]] inline double inner_product(const double* a, const double* b, std::ptrdiff_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::ptrdiff_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

/// Each lane's weights of a functional times its `values`, which are laid out as the weights are.
void apply_weights(const Batch& batch, std::size_t functional, const double* values,
                   LaneValues& sums);

/// Of a linear fit to each lane's `values`, without its own.
struct DeletedResidual {
  alignas(64) LaneValues own{};     ///< given: the value at the target
  alignas(64) LaneValues square{};  ///< what the fit misses that by, squared, over 1 + its leverage
  alignas(64) LaneValues others{};  ///< the sum of the squares that it leaves at the other points
};
void measure_deleted_residual(const Batch& batch, const double* values, DeletedResidual& residual);

/// For each monomial of `basis`, its sum over the points, times their factors. `count` is a whole
/// number of blocks, and `sums` has room for max_lanes numbers a monomial.
void sum_monomials(const Basis& basis, const std::array<const double*, 3>& axes,
                   const double* factors, std::ptrdiff_t count, double* sums);

/// Replaces a symmetric matrix by U with U^T U equal to it, and the reciprocals of U's diagonal on
/// its own. Its rows are `stride` apart, a whole number of blocks. A pivot below `floor` is raised
/// to it, and the rest of its row is 0.
void factorize_upper(double* matrix, int size, std::ptrdiff_t stride, double floor, double* pivots);

/// Solves U^T x = b in place, for a block of right-hand sides that lie side by side.
void substitute_forward(const double* upper, int size, std::ptrdiff_t stride, double* sides);

}  // namespace gmls::detail
