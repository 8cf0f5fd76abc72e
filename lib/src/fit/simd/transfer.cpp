// Moves rows into the lanes of a batch, and results out of them.

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/transfer.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

template <class ValueOf>
HWY_INLINE Vector from_lanes(const ValueOf& value_of) {
  alignas(64) std::array<double, lanes> values;
  HWY_UNROLL(8)
  for (int lane = 0; lane < lanes; ++lane) values[lane] = value_of(lane);
  return load(values.data());
}

template <int Dim>
void load_offsets(const PointTable& from, const PointTable& to, const BatchRow* rows,
                  Batch& batch) {
  std::array<const double*, Dim> sources{};
  Vectors<Dim> centers;
  for (int axis = 0; axis < Dim; ++axis) {
    sources[axis] = from.axes[axis].data();
    const double* targets = to.axes[axis].data();
    centers[axis] = from_lanes([&](int lane) { return targets[rows[lane].slot]; });
  }
  std::array<const Index*, lanes> members{};
  for (int lane = 0; lane < lanes; ++lane) members[lane] = rows[lane].members;
  constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  double* HWY_RESTRICT out = batch.neighbors.data();
  const Index shortest = batch.shortest;
  for (Index j = 0; j < shortest; ++j, out += stride) {
    std::array<Offset, lanes> slots{};
    for (int lane = 0; lane < lanes; ++lane) slots[lane] = members[lane][j];
    for (int axis = 0; axis < Dim; ++axis) {
      const Vector x = from_lanes([&](int lane) { return sources[axis][slots[lane]]; });
      store(x - centers[axis], out, axis);
    }
  }
  for (Index j = shortest; j < batch.width; ++j, out += stride) {
    const auto present = hn::Lt(splat(j), load(batch.counts.data()));
    for (int axis = 0; axis < Dim; ++axis) {
      const Vector x = from_lanes(
          [&](int lane) { return j < rows[lane].count ? sources[axis][members[lane][j]] : 0; });
      store(hn::IfThenElseZero(present, x - centers[axis]), out, axis);
    }
  }
}

void load_rows(const PointTable& from, const PointTable& to, const BatchRow* rows, Batch& batch) {
  Index shortest = rows[0].count;
  Index longest = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    shortest = std::min(shortest, rows[lane].count);
    longest = std::max(longest, rows[lane].count);
  }
  store(from_lanes([&](int lane) { return rows[lane].count; }), batch.counts.data());
  batch.shortest = shortest;
  if (longest != batch.longest || longest == 0) batch.reserve(longest);
  const int dimension = batch.problem.dimension();
  if (dimension == 1) load_offsets<1>(from, to, rows, batch);
  if (dimension == 2) load_offsets<2>(from, to, rows, batch);
  if (dimension == 3) load_offsets<3>(from, to, rows, batch);
  for (const auto& [place, term] : batch.varying_terms) {
    const FunctionalTerm* varying = term;
    store(from_lanes([&](int lane) { return varying->coefficient(rows[lane].row); }),
          batch.coefficients.data(), place);
  }
}

HWY_INLINE void transpose([[maybe_unused]] Vectors<lanes>& square) {
#if HWY_TARGET == HWY_AVX2
  const Vectors<4> pairs{hn::InterleaveLower(Tag(), square[0], square[1]),
                         hn::InterleaveUpper(Tag(), square[0], square[1]),
                         hn::InterleaveLower(Tag(), square[2], square[3]),
                         hn::InterleaveUpper(Tag(), square[2], square[3])};
  for (int i = 0; i < 2; ++i) {
    square[i] = hn::ConcatLowerLower(Tag(), pairs[i + 2], pairs[i]);
    square[i + 2] = hn::ConcatUpperUpper(Tag(), pairs[i + 2], pairs[i]);
  }
#elif HWY_TARGET != HWY_SCALAR
  for (int round = 1; round < lanes; round *= 2) {
    const Vectors<lanes> before = square;
    for (std::ptrdiff_t i = 0; i < lanes / 2; ++i) {
      square[i] = hn::ConcatEven(Tag(), before[2 * i + 1], before[2 * i]);
      square[i + lanes / 2] = hn::ConcatOdd(Tag(), before[2 * i + 1], before[2 * i]);
    }
  }
#endif
}

void store_weights(const Batch& batch, std::size_t functional, const BatchRow* rows,
                   const std::array<double*, max_lanes>& out) {
  const double* HWY_RESTRICT in = batch.weights.data() + functional * batch.width * lanes;
  const LaneValues& scales = batch.results[functional].scale;
  const Vector scale = load(scales.data());
  // The last square overlaps the one before, so that none reaches past the shortest row.
  const Offset squared = batch.shortest >= lanes ? batch.shortest : 0;
  for (Offset next = 0; next < squared; next += lanes) {
    const Offset first = std::min<Offset>(next, squared - lanes);
    Vectors<lanes> square;
    for (int j = 0; j < lanes; ++j) square[j] = scale * load(in, first + j);
    transpose(square);
    for (int lane = 0; lane < lanes; ++lane) hn::StoreU(square[lane], Tag(), out[lane] + first);
  }
  for (int lane = 0; lane < lanes && squared < batch.longest; ++lane) {
    for (Offset j = squared; j < rows[lane].count; ++j) {
      out[lane][j] = scales[lane] * in[j * lanes + lane];
    }
  }
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(load_rows);
HWY_EXPORT(store_weights);

void load_batch(const PointTable& sources, const PointTable& targets, const BatchRow* rows,
                Batch& batch) {
  HWY_DYNAMIC_DISPATCH(load_rows)(sources, targets, rows, batch);
}

void store_batch(const Batch& batch, std::size_t functional, const BatchRow* rows,
                 const std::array<double*, max_lanes>& destinations) {
  HWY_DYNAMIC_DISPATCH(store_weights)(batch, functional, rows, destinations);
}

}  // namespace gmls::detail
#endif
