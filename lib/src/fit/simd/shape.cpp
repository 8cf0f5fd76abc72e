// What the offsets of a batch show about each neighbourhood, before any fit, and what
// they leave of its truncation error.

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/shape.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/frame-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

template <int Dim>
HWY_INLINE Vector roundness_of(const std::array<Vectors<Dim>, Dim>& c) {
  if constexpr (Dim == 1) return splat(1);
  if constexpr (Dim > 1) {
    Vector trace = c[0][0] + c[1][1];
    Vector volume = c[0][0] * c[1][1] - c[1][0] * c[1][0];
    Vector minors = trace;
    if constexpr (Dim > 2) {
      minors = volume + trace * c[2][2] - c[2][0] * c[2][0] - c[2][1] * c[2][1];
      trace = trace + c[2][2];
      volume = volume * c[2][2] + splat(2) * c[1][0] * c[2][1] * c[2][0] -
               c[0][0] * c[2][1] * c[2][1] - c[1][1] * c[2][0] * c[2][0];
      // On a line both are rounding noise, and their ratio must still be small.
      minors = minors + splat(1e-12) * trace * trace;
    }
    return volume / (trace * minors + splat(tiny));
  }
}

template <int Dim>
void shapes_in(Batch& batch) {
  constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  double* const begin = batch.neighbors.data();
  double* const end = begin + batch.width * stride;
  const Vector counts = load(batch.counts.data());
  Vector farthest = splat(batch.problem.reach.radius);
  Vector own = splat(-1);
  Vector place = splat(0);
  for (double* neighbor = begin; neighbor != end; neighbor += stride, place = place + splat(1)) {
    const Vectors<Dim> x = offset_at<Dim>(neighbor);
    const Vector distance = Dim == 1 ? hn::Abs(x[0]) : hn::Sqrt(dot<Dim>(x, x));
    store(distance, neighbor, Dim + Batch::distance);
    farthest = hn::Max(farthest, distance);
    own = hn::IfThenElse(hn::And(hn::Eq(distance, splat(0)), hn::Lt(place, counts)), place, own);
  }
  // A lone point at the target has no scale of its own.
  const Vector radius = hn::IfThenElse(hn::Gt(farthest, splat(0)),
                                       farthest * splat(batch.problem.support_scale), splat(1));
  const Vector per_radius = splat(1) / radius;

  const int degree = batch.problem.degree();
  Vectors<Dim> sum;
  std::array<Vectors<Dim>, Dim> second;
  sum.fill(splat(0));
  second.fill(sum);
  Vector crowd = counts - place;  // less the padding
  Vector column = crowd;
  for (double* neighbor = begin; neighbor != end; neighbor += stride) {
    Vectors<Dim> x = offset_at<Dim>(neighbor);
    Vector taxicab = splat(0);
    GMLS_SMALL_LOOP
    for (int a = 0; a < Dim; ++a) {
      x[a] = x[a] * per_radius;
      store(x[a], neighbor, a);
      taxicab = a == 0 ? hn::Abs(x[a]) : taxicab + hn::Abs(x[a]);
      sum[a] = sum[a] + x[a];
      GMLS_SMALL_LOOP
      for (int b = 0; b <= a; ++b) second[a][b] = hn::MulAdd(x[a], x[b], second[a][b]);
    }
    store(raised(taxicab, degree + 1), neighbor, Dim + Batch::remainder);
    const Vector q = load(neighbor, Dim + Batch::distance) * per_radius;
    store(q, neighbor, Dim + Batch::distance);
    crowd = crowd + one_where(hn::Lt(q, splat(1 / Batch::crowd_ratio)));
    column = column + one_where(hn::Lt(q, splat(1 / Batch::column_ratio)));
  }
  Batch::Shape& shape = batch.shape;
  store(radius, shape.radius.data());
  store(radius, batch.support_radius.data());
  store(own, shape.own_place.data());
  store(roundness_of<Dim>(second), shape.roundness.data());
  sum = times<Dim>(splat(1) / counts, sum);
  for (int a = 0; a < Dim; ++a) store(sum[a], shape.centroid[a].data());
  store(dot<Dim>(sum, sum), shape.lean.data());
  store(crowd, shape.crowd.data());
  store(column, shape.column.data());
  batch.stretched = 0;
  batch.has_company = false;
}

/// Starts opposite the mean direction, and turns square to the neighbour that is most ahead. On a
/// flat boundary that leads to its normal. On a curved wall the far columns mislead that mean, so a
/// stretched lane also tries the direction away from its nearest points.
template <int Dim>
void openings_in(Batch& batch) {
  constexpr std::ptrdiff_t columns = Dim + Batch::extra_columns;
  // Rounding must not choose between the two edges of one opening.
  constexpr double tied_cosines = 1e-6;
  constexpr int turns = std::array{1, 3, 8}[Dim - 1];
  batch.heights.require(static_cast<std::size_t>(batch.width) * Dim * lanes);
  double* HWY_RESTRICT directions = batch.heights.data();
  Vectors<Dim> axis;
  axis.fill(splat(0));
  Vectors<Dim> from_nearest = axis;
  for (std::ptrdiff_t j = 0; j < batch.width; ++j) {
    const double* neighbor = batch.unmapped() + j * columns * lanes;
    const Vector per_length = splat(1) / (load(neighbor, Dim + Batch::distance) + splat(tiny));
    GMLS_SMALL_LOOP
    for (int a = 0; a < Dim; ++a) {
      store(load(neighbor, a) * per_length, directions, j * Dim + a);
      axis[a] = axis[a] - load(directions, j * Dim + a);
      from_nearest[a] = hn::NegMulAdd(load(directions, j * Dim + a), per_length, from_nearest[a]);
    }
  }
  Vector least = splat(1);
  Vectors<Dim> best = axis;
  for (int turn = 0; turn < turns + (batch.stretched != 0 ? 1 : 0); ++turn) {
    if (turn == turns) axis = times<Dim>(one_where(mask_of(batch.stretched)), from_nearest);
    const Vector length = hn::Sqrt(dot<Dim>(axis, axis));
    axis = times<Dim>(splat(1) / (length + splat(tiny)), axis);
    Vector most = splat(0);
    Vectors<Dim> ahead = axis;
    for (std::ptrdiff_t j = 0; j < batch.width; ++j) {
      const Vectors<Dim> direction = offset_at<Dim>(directions + j * Dim * lanes);
      const Vector cosine = dot<Dim>(axis, direction);
      ahead = choose<Dim>(hn::Gt(cosine, most + splat(tied_cosines)), direction, ahead);
      most = hn::Max(most, cosine);
    }
    // Directions that cancel leave rounding noise, which is no axis.
    const auto is_wider =
        hn::And(hn::Lt(most, least - splat(tied_cosines)), hn::Gt(length, splat(1e-6)));
    best = choose<Dim>(is_wider, axis, best);
    least = hn::IfThenElse(is_wider, most, least);
    axis = less<Dim>(axis, most, ahead);
  }
  for (int a = 0; a < Dim; ++a) store(best[a], batch.opening.axis[a].data());
  store(least, batch.opening.cosine.data());
}

template <int Dim>
void isolated_in(Batch& batch) {
  constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  const double* neighbors = batch.unmapped();
  batch.company.require(static_cast<std::size_t>(batch.width) * lanes);
  double* HWY_RESTRICT least = batch.company.data();
  for (std::ptrdiff_t j = 0; j < batch.width; ++j) {
    const Vectors<Dim> x = offset_at<Dim>(neighbors + j * stride);
    Vector own = splat(infinity);
    for (std::ptrdiff_t k = 0; k < j; ++k) {
      const Vectors<Dim> gap = less<Dim>(x, splat(1), offset_at<Dim>(neighbors + k * stride));
      const Vector squared = dot<Dim>(gap, gap);
      own = hn::Min(own, squared);
      store(hn::Min(load(least, k), squared), least, k);
    }
    store(own, least, j);
  }
  const Vector quarter = raised(splat(0.5) * load(batch.frame.nearest.data()), 2);
  const Vector limit = raised(splat(Batch::isolation) * load(batch.frame.spacing[0].data()), 2);
  for (std::ptrdiff_t j = 0; j < batch.width; ++j) {
    // Layers may grow by half of their distance.
    const Vector graded = load(batch.metric_lengths.data(), j) * quarter;
    const Mask is_alone = hn::Gt(load(least, j), hn::Max(limit, graded));
    store(hn::IfThenElse(is_alone, splat(Batch::isolated_share), splat(1)), least, j);
  }
  batch.has_company = true;
}

template <int Dim>
void truncation_in(Batch& batch) {
  constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  const double* neighbors = batch.unmapped();
  batch.heights.require(static_cast<std::size_t>(batch.width) * lanes);
  double* HWY_RESTRICT powers = batch.heights.data();
  for (std::ptrdiff_t j = 0; j < batch.width; ++j)
    store(raised(load(neighbors + j * stride, Dim + Batch::distance), batch.problem.degree()),
          powers, j);
  const Vector stretch = load(batch.shape.radius.data()) / load(batch.support_radius.data());
  for (const std::size_t functional : batch.fitted) {
    const double* weights = batch.weights_of(functional);
    Vectors<Dim> odd;
    odd.fill(splat(0));
    Vector even = splat(0);
    for (std::ptrdiff_t j = 0; j < batch.width; ++j) {
      const Vector factor = load(weights, j) * load(powers, j);
      odd = less<Dim>(odd, factor, offset_at<Dim>(neighbors + j * stride));
      even = hn::MulAdd(factor, load(neighbors + j * stride, Dim + Batch::distance), even);
    }
    store(hn::Sqrt(hn::MulAdd(even, even, dot<Dim>(odd, odd))) *
              raised(stretch, batch.problem.functionals[functional].order),
          batch.results[functional].truncation.data());
  }
}

int axes(const Batch& batch) { return batch.problem.dimension() - 1; }

void shapes(Batch& batch) {
  std::array{shapes_in<1>, shapes_in<2>, shapes_in<3>}[axes(batch)](batch);
}
void frames(Batch& batch) {
  std::array{frames_in<1>, frames_in<2>, frames_in<3>}[axes(batch)](batch);
}
void stretch(Batch& batch, LaneMask chosen) {
  std::array{stretch_in<1>, stretch_in<2>, stretch_in<3>}[axes(batch)](batch, chosen);
}
void isolated(Batch& batch) {
  std::array{isolated_in<1>, isolated_in<2>, isolated_in<3>}[axes(batch)](batch);
}
void truncation(Batch& batch) {
  std::array{truncation_in<1>, truncation_in<2>, truncation_in<3>}[axes(batch)](batch);
}
void openings(Batch& batch) {
  std::array{openings_in<1>, openings_in<2>, openings_in<3>}[axes(batch)](batch);
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(shapes);
HWY_EXPORT(frames);
HWY_EXPORT(stretch);
HWY_EXPORT(openings);
HWY_EXPORT(isolated);
HWY_EXPORT(truncation);

void measure_shapes(Batch& batch) { HWY_DYNAMIC_DISPATCH(shapes)(batch); }
void find_frames(Batch& batch) { HWY_DYNAMIC_DISPATCH(frames)(batch); }
void stretch_lanes(Batch& batch, LaneMask lanes) { HWY_DYNAMIC_DISPATCH(stretch)(batch, lanes); }
void find_isolated(Batch& batch) { HWY_DYNAMIC_DISPATCH(isolated)(batch); }
void measure_truncation(Batch& batch) { HWY_DYNAMIC_DISPATCH(truncation)(batch); }
void find_openings(Batch& batch) { HWY_DYNAMIC_DISPATCH(openings)(batch); }

}  // namespace gmls::detail
#endif
