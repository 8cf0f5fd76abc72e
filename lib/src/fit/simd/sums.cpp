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

template <int Dim>
void deleted_residual_in(const Batch& batch, const double* values, DeletedResidual& out) {
  // The sums of the products of 1, the offsets and the values. The own point adds nothing to them.
  constexpr int last = Dim + 1;
  std::array<Vectors<last + 1>, last + 1> sums;
  for (auto& row : sums) row.fill(splat(0));
  const Vector own = load(out.own.data());
  Vector left = load(batch.counts.data());
  sums[0][0] = left - splat(1);
  const double* neighbor = batch.neighbors.data();
  for (int j = 0; j < batch.longest; ++j, left = left - splat(1)) {
    Vectors<last + 1> x;
    GMLS_SMALL_LOOP
    for (int a = 0; a < Dim; ++a) x[a + 1] = load(neighbor, a);
    x[last] = hn::IfThenElseZero(hn::Gt(left, splat(0)), load(values, j) - own);
    GMLS_SMALL_LOOP
    for (int a = 1; a <= last; ++a) {
      sums[a][0] = sums[a][0] + x[a];
      GMLS_SMALL_LOOP
      for (int b = 1; b <= a; ++b) sums[a][b] = hn::MulAdd(x[a], x[b], sums[a][b]);
    }
    neighbor += (Dim + Batch::extra_columns) * lanes;
  }
  // Elimination takes the own point's row along.
  Vectors<last + 1> at_own;
  at_own.fill(splat(0));
  at_own[0] = splat(1);
  Vector leverage = splat(1);
  for (int k = 0; k < last; ++k) {
    const Vector per_pivot = splat(1) / (sums[k][k] + splat(1e-12));
    leverage = hn::MulAdd(at_own[k] * per_pivot, at_own[k], leverage);
    for (int a = k + 1; a <= last; ++a) {
      const Vector factor = sums[a][k] * per_pivot;
      at_own[a] = hn::NegMulAdd(factor, at_own[k], at_own[a]);
      for (int b = k + 1; b <= a; ++b) sums[a][b] = hn::NegMulAdd(factor, sums[b][k], sums[a][b]);
    }
  }
  store(at_own[last] * at_own[last] / leverage, out.square.data());
  store(sums[last][last], out.others.data());
}

void deleted_residual(const Batch& batch, const double* values, DeletedResidual& out) {
  std::array{deleted_residual_in<1>, deleted_residual_in<2>,
             deleted_residual_in<3>}[batch.problem.dimension() - 1](batch, values, out);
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
HWY_EXPORT(deleted_residual);
HWY_EXPORT(monomial_sums);
HWY_EXPORT(cholesky);
HWY_EXPORT(forward);

void apply_weights(const Batch& batch, std::size_t functional, const double* values,
                   LaneValues& sums) {
  HWY_DYNAMIC_DISPATCH(weighted_sums)(batch, functional, values, sums);
}
void measure_deleted_residual(const Batch& batch, const double* values, DeletedResidual& residual) {
  HWY_DYNAMIC_DISPATCH(deleted_residual)(batch, values, residual);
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
