// A linear map for each lane, in which a stretched neighbourhood is round, and the factor that
// grades its kernel.
#if defined(GMLS_FRAME_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_FRAME_INL
#undef GMLS_FRAME_INL
#else
#define GMLS_FRAME_INL
#endif

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

/// Works in `spare_neighbors`, and leaves there what stretch_in() swaps into `neighbors`.
template <int Dim>
class FrameFinder {
 public:
  HWY_INLINE explicit FrameFinder(Batch& batch) : batch_(batch), frame_(batch.frame) {
    batch.spare_neighbors.require(batch.width * stride);
    in_ = batch.neighbors.data();
    out_ = batch.spare_neighbors.data();
    end_ = batch.width * stride;
  }

  HWY_INLINE void run() {
    find_axes();
    find_nearest();
    grade_kernel();
    measure_in_metric();
    whiten();
  }

 private:
  static constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  /// The sine of 30 degrees: no wander of a line's points turns that far from it.
  static constexpr double least_sine = 0.5;
  /// In spacings of the next axis: nearly half way to the next column, and no distance on a grid.
  static constexpr double own_column = 0.47;
  /// Of two mirror images the first is taken, whatever rounding makes of their distances.
  static constexpr double beyond_tie = 1 + 1e-12;

  [[nodiscard]] HWY_INLINE Vector distance(std::ptrdiff_t j) const {
    return load(in_ + j, Dim + Batch::distance);
  }

  /// Where no neighbour turns far enough from the axes so far, the one farthest from them serves.
  HWY_INLINE void find_axes() {
    spans_ = hn::Eq(splat(0), splat(0));
    GMLS_SMALL_LOOP
    for (int a = 0; a < Dim; ++a) {
      Vector best = splat(0);
      Vectors<Dim> chosen;
      chosen.fill(splat(0));
      for (std::ptrdiff_t j = 0; j < end_; j += stride) {
        Vectors<Dim> rest = offset_at<Dim>(in_ + j);
        GMLS_SMALL_LOOP
        for (int b = 0; b < a; ++b) rest = less<Dim>(rest, dot<Dim>(rest, axes_[b]), axes_[b]);
        const Vector squared = dot<Dim>(rest, rest);
        const Vector least = splat(least_sine) * distance(j);
        // From 1 to 2 for those that turn, nearest first, and below 1 for the others.
        const Vector merit =
            hn::IfThenElse(hn::Gt(squared, least * least), splat(2) - distance(j), squared);
        chosen = choose<Dim>(hn::Gt(merit, best * splat(beyond_tie)), rest, chosen);
        best = hn::Max(best, merit);
      }
      spans_ = hn::And(spans_, hn::Ge(best, splat(1)));
      // A second time, since what is left of a sliver's point may be mostly rounding.
      for (int b = 0; b < a; ++b) chosen = less<Dim>(chosen, dot<Dim>(chosen, axes_[b]), axes_[b]);
      spacing_[a] = hn::Sqrt(dot<Dim>(chosen, chosen)) + splat(tiny);
      thickness_ = hn::IfThenElse(spans_, thickness_, hn::Min(thickness_, spacing_[a]));
      axes_[a] = times<Dim>(splat(1) / spacing_[a], chosen);
    }
    store(one_where(spans_), frame_.spans.data());
  }

  /// One close pair is no layer, so the first axis takes the second nearest point's distance.
  HWY_INLINE void find_nearest() {
    Vector first = splat(1);
    Vector second = splat(1);
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      const Vector q = hn::IfThenElse(hn::Gt(distance(j), splat(0)), distance(j), splat(1));
      second = hn::Min(second, hn::Max(first, q));
      first = hn::Min(first, q);
    }
    store(first, frame_.nearest.data());
    spacing_[0] = second;
    for (int a = 1; a < Dim; ++a) spacing_[a] = hn::Max(spacing_[a], spacing_[a - 1]);
    for (int a = 0; a < Dim; ++a) store(spacing_[a], frame_.spacing[a].data());
  }

  /// On layers, a kernel that is round in the map would take a derivative across them partly from
  /// distant columns, with an error that grows with the stretch. The weights of a second derivative
  /// go as h^-2 with an axis's spacing h, so a point at that spacing weighs h^-4. Any steeper, and
  /// the fit would offset the layers' curvature with huge weights in the target's own column.
  /// A point of that column that wanders by a share s of the next axis's spacing weighs at most
  /// 1 / s, so that its wander draws weights no larger than those of a central difference.
  /// Non-negative weights cannot amplify wander, so theirs is limited only to 1 / s^2.
  HWY_INLINE void grade_kernel() {
    Vectors<Dim> wander;
    wander.fill(splat(0));
    Vector layers = load(batch_.counts.data()) - splat(batch_.width);
    Vector behind = splat(0);
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      GMLS_SMALL_LOOP
      for (int a = 0; a < Dim; ++a) {
        const Vector x = dot<Dim>(offset_at<Dim>(in_ + j), axes_[a]);
        store(x, out_ + j, a);
        const auto is_own = hn::Lt(distance(j), splat(own_column) * spacing_[a]);
        wander[a] = hn::Max(wander[a], hn::IfThenElseZero(is_own, hn::Abs(x)));
        if (a != 1) continue;
        layers = layers + one_where(is_own);
        behind = hn::Min(behind, hn::IfThenElseZero(is_own, load(out_ + j)));
      }
    }
    store(layers, frame_.layers.data());
    store(splat(1) + one_where(hn::Lt(behind, splat(0))), frame_.column_sides.data());

    Vectors<Dim> slope;
    Vectors<Dim> bend;
    const Vector coarsest = spacing_[Dim - 1];
    for (int a = 0; a < Dim; ++a) {
      slope[a] = raised(spacing_[a] / coarsest, 4) / spacing_[a];
      bend[a] = spacing_[a] / (coarsest * coarsest);
    }
    // Beyond this ratio of weights, rounding in the coordinates is wander enough.
    const Vector floor = hn::Max(slope[0] * spacing_[0], splat(1e-15));
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      Vector sum = floor * floor;
      Vector signed_sum = raised(bend[0] * spacing_[0], 2);
      GMLS_SMALL_LOOP
      for (int a = 0; a < Dim; ++a) {
        const Vector x = hn::Abs(load(out_ + j, a));

        sum = sum + raised(slope[a] * hn::Max(x, wander[a]), 2);
        signed_sum = signed_sum + raised(bend[a] * x, 2);
      }
      const Vector per_grade = hn::IfThenElse(spans_, hn::Sqrt(sum), splat(1));
      store(splat(1) / per_grade, out_ + j, Dim + Batch::grade);
      store(hn::IfThenElse(spans_, per_grade / signed_sum, splat(1)), out_ + j,
            Dim + Batch::signed_grade);
    }
  }

  /// In the frame's axes, where the fine directions' large entries do not drown the others.
  HWY_INLINE void measure_in_metric() {
    batch_.metric_lengths.require(batch_.width * lanes);
    std::array<Vectors<Dim>, Dim> metric;
    for (Vectors<Dim>& row : metric) row.fill(splat(0));
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      const Vectors<Dim> x = offset_at<Dim>(out_ + j);
      const Vector weight = splat(1) / (raised(distance(j), 4) + splat(tiny));
      GMLS_SMALL_LOOP
      for (int a = 0; a < Dim; ++a) metric[a] = less<Dim>(metric[a], hn::Neg(weight * x[a]), x);
    }
    double* HWY_RESTRICT lengths = batch_.metric_lengths.data();
    Vector least = splat(infinity);
    Vector most = splat(0);
    for (std::ptrdiff_t j = 0; j < batch_.width; ++j) {
      const Vectors<Dim> x = offset_at<Dim>(out_ + j * stride);
      Vector squared = splat(0);
      GMLS_SMALL_LOOP
      for (int a = 0; a < Dim; ++a) squared = hn::MulAdd(x[a], dot<Dim>(metric[a], x), squared);
      store(squared, lengths, j);
      least = hn::Min(least, hn::IfThenElse(hn::Gt(squared, splat(0)), squared, least));
      most = hn::Max(most, squared);
    }
    const Vector scale = splat(1) / least;
    for (std::ptrdiff_t j = 0; j < batch_.width; ++j) store(load(lengths, j) * scale, lengths, j);
    store(most * scale, frame_.farthest_in_metric.data());
  }

  /// Gram-Schmidt from the coarsest axis down, which keeps the own column on the first axis. That
  /// is what keeps the normal equations well conditioned under the graded kernel.
  HWY_INLINE void whiten() {
    std::array<Vectors<Dim>, Dim> map = axes_;
    Vectors<Dim> per_length;
    GMLS_SMALL_LOOP
    for (int a = Dim - 1; a >= 0; --a) {
      Vectors<Dim> sums;
      sums.fill(splat(tiny));
      for (std::ptrdiff_t j = 0; j < end_; j += stride) {
        GMLS_SMALL_LOOP
        for (int b = 0; b <= a; ++b)
          sums[b] = hn::MulAdd(load(out_ + j, a), load(out_ + j, b), sums[b]);
      }
      per_length[a] = splat(1) / hn::Sqrt(sums[a]);
      for (int b = 0; b < a; ++b) {
        const Vector shear = sums[b] / sums[a];
        map[b] = less<Dim>(map[b], shear, map[a]);
        for (std::ptrdiff_t j = 0; j < end_; j += stride)
          store(hn::NegMulAdd(shear, load(out_ + j, a), load(out_ + j, b)), out_ + j, b);
      }
    }
    Vector farthest = splat(tiny);
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      Vectors<Dim> x = offset_at<Dim>(out_ + j);
      if constexpr (Dim > 1)
        tilt_ = hn::Max(tilt_, hn::Abs(x[0]) / hn::Max(distance(j), spacing_[1]));
      for (int a = 0; a < Dim; ++a) x[a] = x[a] * per_length[a];
      store(hn::Sqrt(dot<Dim>(x, x)), out_ + j, Dim + Batch::distance);
      farthest = hn::Max(farthest, load(out_ + j, Dim + Batch::distance));
    }
    const Vector shrink = splat(1) / (farthest * splat(batch_.problem.support_scale));
    per_length = times<Dim>(shrink, per_length);
    for (std::ptrdiff_t j = 0; j < end_; j += stride) {
      for (int a = 0; a < Dim; ++a) store(load(out_ + j, a) * per_length[a], out_ + j, a);
      store(load(out_ + j, Dim + Batch::distance) * shrink, out_ + j, Dim + Batch::distance);
    }
    // From here on they count steps of the sheared grid, in which the layers lie level.
    axes_ = map;
    for (int a = 0; a < Dim; ++a) map[a] = times<Dim>(per_length[a], map[a]);
    describe(map);
  }

  HWY_INLINE void describe(const std::array<Vectors<Dim>, Dim>& map) {
    Vector steepest = splat(0);
    Vectors<Dim> per_support;
    for (int a = 0; a < Dim; ++a) {
      steepest = hn::Max(steepest, dot<Dim>(map[a], map[a]));
      per_support[a] = splat(1) / (spacing_[a] * splat(batch_.problem.support_in_spacings()));
    }
    // Where there is nothing but rounding to map, the map says nothing.
    const Vector width = hn::Min(splat(1) / hn::Sqrt(steepest), splat(2) * thickness_);
    store(width, frame_.width.data());
    for (int i = 0; i < Dim; ++i) {
      Vector by_map = splat(0);
      // A curved layer turns by twice its chords' slope, so a derivative along it also crosses it.
      Vector by_spacing = splat(2) * tilt_ * per_support[0];
      for (int a = 0; a < Dim; ++a) {
        store(map[a][i], frame_.map[a][i].data());
        by_map = hn::MulAdd(map[a][i], map[a][i], by_map);
        by_spacing = hn::MulAdd(hn::Abs(axes_[a][i]), per_support[a], by_spacing);
      }
      store(hn::Max(hn::Sqrt(by_map), hn::IfThenElseZero(spans_, by_spacing)),
            frame_.resolution[i].data());
    }
  }

  Batch& batch_;
  Batch::Frame& frame_;
  const double* in_;
  double* out_;
  std::ptrdiff_t end_;
  std::array<Vectors<Dim>, Dim> axes_;
  Vectors<Dim> spacing_;
  Vector tilt_ = splat(0);       ///< the steepest chord to another column, once the shear is out
  Vector thickness_ = splat(1);  ///< of points that do not span the space
  Mask spans_;
};

template <int Dim>
void frames_in(Batch& batch) {
  FrameFinder<Dim>(batch).run();
}

template <int Dim>
void stretch_in(Batch& batch, LaneMask chosen) {
  const Mask is_stretched = mask_of(chosen);
  double* neighbor = batch.neighbors.data();
  double* spare = batch.spare_neighbors.data();
  for (int j = 0; j < batch.width; ++j) {
    const auto exchange = [&](int column) HWY_ATTR {
      const Vector round = load(neighbor, column);
      store(hn::IfThenElse(is_stretched, load(spare, column), round), neighbor, column);
      store(round, spare, column);
    };
    for (int a = 0; a < Dim; ++a) exchange(a);
    exchange(Dim + Batch::distance);
    for (const int column : {Dim + Batch::grade, Dim + Batch::signed_grade})
      store(hn::IfThenElse(is_stretched, load(spare, column), splat(1)), spare, column);
    neighbor += (Dim + Batch::extra_columns) * lanes;
    spare += (Dim + Batch::extra_columns) * lanes;
  }
  // A curved layer is wider than its spacing by its sagitta, which says nothing about the weights.
  const Vector finest =
      hn::Min(load(batch.frame.width.data()),
              load(batch.frame.nearest.data()) * splat(batch.problem.support_in_spacings()));
  store(load(batch.shape.radius.data()) * hn::IfThenElse(is_stretched, finest, splat(1)),
        batch.support_radius.data());
  batch.stretched = chosen;
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
