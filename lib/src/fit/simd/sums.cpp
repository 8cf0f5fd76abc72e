#include "fit/sums.hpp"

#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/sums.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

/// Enough independent vectors to hide the latency of a product.
using Run = Vectors<4>;
constexpr std::ptrdiff_t run_length = 4 * lanes;

HWY_INLINE void multiply(Run& run, const double* factors) {
  GMLS_SMALL_LOOP
  for (int k = 0; k < 4; ++k) run[k] = run[k] * load(factors, k);
}

void weighted_sums(const Batch& batch, std::size_t functional, const double* values,
                   LaneValues& sums) {
  const double* weights = batch.weights.data() + functional * batch.width * lanes;
  Vector sum = splat(0);
  for (int j = 0; j < batch.longest; ++j) sum = hn::MulAdd(load(weights, j), load(values, j), sum);
  store(sum * load(batch.results[functional].scale.data()), sums.data());
}

void monomial_sums(const Basis& basis, const std::array<const double*, 3>& axes,
                   const double* factors, std::ptrdiff_t count, double* HWY_RESTRICT sums) {
  const int degree = basis.degree();
  for (int i = 0; i < basis.size(); ++i) store(splat(0), sums, i);
  for (std::ptrdiff_t first = 0; first < count; first += run_length) {
    Run by_z = offset_at<4>(factors + first);
    const Run x = offset_at<4>(axes[0] + first);
    int i = 0;
    for (int c = 0; c <= (basis.dimension() > 2 ? degree : 0); ++c) {
      if (c > 0) multiply(by_z, axes[2] + first);
      Run by_y = by_z;
      for (int b = 0; b <= (basis.dimension() > 1 ? degree - c : 0); ++b) {
        if (b > 0) multiply(by_y, axes[1] + first);
        Run term = by_y;
        for (int left = degree - b - c; left >= 0; --left, ++i) {
          store(load(sums, i) + ((term[0] + term[1]) + (term[2] + term[3])), sums, i);
          GMLS_SMALL_LOOP
          for (int k = 0; k < 4; ++k) term[k] = term[k] * x[k];
        }
      }
    }
  }
  for (int i = 0; i < basis.size(); ++i)
    sums[i] = hn::GetLane(hn::SumOfLanes(Tag(), load(sums, i)));
}

void cholesky(double* matrix, int size, std::ptrdiff_t stride, double floor, double* pivots) {
  for (std::ptrdiff_t j = 0; j < size; ++j) {
    double* row = matrix + j * stride;
    const std::ptrdiff_t start = j / run_length * run_length;
    for (std::ptrdiff_t first = start; first < size; first += run_length) {
      Run rest = offset_at<4>(row + first);
      for (const double* above = matrix; above < row; above += stride)
        rest = less<4>(rest, splat(above[j]), offset_at<4>(above + first));
      GMLS_SMALL_LOOP
      for (int k = 0; k < 4; ++k) store(rest[k], row + first, k);
    }
    pivots[j] = std::max(floor, row[j]);
    const double reciprocal = 1 / std::sqrt(pivots[j]);
    const Vector factor = splat(pivots[j] > floor ? reciprocal : 0);
    for (std::ptrdiff_t first = start; first < size; first += lanes)
      store(load(row + first) * factor, row + first);
    row[j] = reciprocal;
  }
}

void forward(const double* HWY_RESTRICT upper, int size, std::ptrdiff_t stride,
             double* HWY_RESTRICT sides) {
  for (double* part = sides; part < sides + point_block; part += run_length) {
    for (std::ptrdiff_t i = 0; i < size; ++i) {
      Run rest = offset_at<4>(part + i * point_block);
      for (std::ptrdiff_t j = 0; j < i; ++j)
        rest = less<4>(rest, splat(upper[j * stride + i]), offset_at<4>(part + j * point_block));
      GMLS_SMALL_LOOP
      for (int k = 0; k < 4; ++k)
        store(rest[k] * splat(upper[i * stride + i]), part + i * point_block, k);
    }
  }
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(weighted_sums);
HWY_EXPORT(monomial_sums);
HWY_EXPORT(cholesky);
HWY_EXPORT(forward);

void apply_weights(const Batch& batch, std::size_t functional, const double* values,
                   LaneValues& sums) {
  HWY_DYNAMIC_DISPATCH(weighted_sums)(batch, functional, values, sums);
}
void sum_monomials(const Basis& basis, const std::array<const double*, 3>& axes,
                   const double* factors, std::ptrdiff_t count, double* sums) {
  HWY_DYNAMIC_DISPATCH(monomial_sums)(basis, axes, factors, count, sums);
}
void factorize_upper(double* matrix, int size, std::ptrdiff_t stride, double floor,
                     double* pivots) {
  HWY_DYNAMIC_DISPATCH(cholesky)(matrix, size, stride, floor, pivots);
}
void substitute_forward(const double* upper, int size, std::ptrdiff_t stride, double* sides) {
  HWY_DYNAMIC_DISPATCH(forward)(upper, size, stride, sides);
}

}  // namespace gmls::detail
#endif
