// What a fitted batch shows about its neighbourhoods, by which rows are picked for repair.

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/shape.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

template <int Dim>
void shape_in(const Batch& batch, BatchShape& shape) {
  Vectors<Dim> mean;
  std::array<Vectors<Dim>, Dim> c;
  mean.fill(splat(0));
  c.fill(mean);
  const double* neighbor = batch.neighbors.data();
  for (int j = 0; j < batch.width; ++j, neighbor += (Dim + Batch::extra_columns) * lanes) {
    for (int a = 0; a < Dim; ++a) {
      mean[a] = mean[a] + load(neighbor, a);
      for (int b = 0; b <= a; ++b)
        c[a][b] = hn::MulAdd(load(neighbor, a), load(neighbor, b), c[a][b]);
    }
  }
  const Vector per_point = splat(1) / load(batch.counts.data());
  Vector trace = splat(0);
  for (int a = 0; a < Dim; ++a) {
    store(mean[a] * per_point, shape.centroid[a].data());
    for (int b = 0; b <= a; ++b) c[a][b] = c[a][b] - mean[a] * mean[b] * per_point;
    trace = trace + c[a][a];
  }
  Vector volume = c[0][0];
  if constexpr (Dim > 1) volume = c[0][0] * c[1][1] - c[1][0] * c[1][0];
  if constexpr (Dim > 2) {
    volume = volume * c[2][2] + splat(2) * c[1][0] * c[2][1] * c[2][0] -
             c[0][0] * c[2][1] * c[2][1] - c[1][1] * c[2][0] * c[2][0];
  }
  store(volume / raised(trace * splat(1.0 / Dim), Dim), shape.roundness.data());
}

void shape_of(const Batch& batch, BatchShape& shape) {
  std::array{shape_in<1>, shape_in<2>, shape_in<3>}[batch.problem.dimension() - 1](batch, shape);
}

void shares_of(const Batch& batch, std::size_t functional, LaneValues& shares) {
  const double* distances =
      batch.neighbors.data() + (batch.problem.dimension() + Batch::distance) * lanes;
  const double* weights = batch.weights.data() + functional * batch.width * lanes;
  const std::ptrdiff_t stride = batch.neighbor_stride();
  Vector center = splat(0);
  for (int j = 0; j < batch.width; ++j, distances += stride) {
    center = center - hn::IfThenElseZero(hn::Eq(load(distances), splat(0)), load(weights, j));
  }
  hn::StoreU(center / load(batch.results[functional].weight_bound.data()), Tag(), shares.data());
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(shape_of);
HWY_EXPORT(shares_of);

void measure_shape(const Batch& batch, BatchShape& shape) {
  HWY_DYNAMIC_DISPATCH(shape_of)(batch, shape);
}

void center_shares(const Batch& batch, std::size_t functional, LaneValues& shares) {
  HWY_DYNAMIC_DISPATCH(shares_of)(batch, functional, shares);
}

}  // namespace gmls::detail
#endif
