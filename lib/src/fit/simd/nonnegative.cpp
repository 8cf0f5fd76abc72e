// The least-norm weights that are not negative. They are kernel_j max(p(x_j), 0) for the polynomial
// p without a constant that minimizes the convex function
//     sum_j kernel_j max(p(x_j), 0)^2 / 2 - functional(p).
// A step of Newton's method on it is the least-norm fit under a sign mask: the points where p is
// negative all but lose their kernel weight.

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/nonnegative.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/ldl-inl.hpp"
#include "fit/simd/polynomial-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

/// What is left of a masked point's weight. It keeps the step finite where too few points remain,
/// and is small enough for one more step to reach rounding once the mask has settled.
constexpr double masked_share = 1e-9;
/// Of each moment's defect, relative to the largest that weights of this norm could have.
constexpr double moment_tolerance = 5e-14;
/// Random points take 3 to 10 steps. More mean that the weights barely exist.
constexpr int most_steps = 30;
constexpr int most_line_steps = 12;

/// The exponents of Basis, without the constant.
template <int Dim, int Degree>
constexpr auto exponents = [] {
  std::array<Exponents, basis_size(Dim, Degree) - 1> all{};
  std::size_t count = 0;
  for (int z = 0; z <= (Dim > 2 ? Degree : 0); ++z) {
    for (int y = 0; y <= (Dim > 1 ? Degree - z : 0); ++y) {
      for (int x = y + z == 0 ? 1 : 0; x <= Degree - z - y; ++x) all[count++] = {x, y, z};
    }
  }
  return all;
}();

/// As Batch::gram_moments, without the constant.
template <int Dim, int Degree>
constexpr auto hessian_moments = [] {
  constexpr int size = basis_size(Dim, Degree) - 1;
  std::array<std::uint8_t, packed_size(size)> moments{};
  moments.fill(basis_size(Dim, 2 * Degree));
  for (int row = 0; row < padded_size(size); ++row) {
    if (row >= size) ++moments[packed_index(row, row)];
    for (int column = 0; column <= row && row < size; ++column) {
      const Exponents& a = exponents<Dim, Degree>[row];
      const Exponents& b = exponents<Dim, Degree>[column];
      moments[packed_index(row, column)] =
          monomial_index(2 * Degree, {a[0] + b[0], a[1] + b[1], a[2] + b[2]});
    }
  }
  return moments;
}();

template <int Dim, int Degree>
class SignedFit {
 public:
  HWY_INLINE SignedFit(Batch& batch, std::size_t functional, int taper)
      : batch_(batch), functional_(functional), width_(batch.width) {
    batch.heights.require(static_cast<std::size_t>(width_) * state_columns * lanes);
    state_ = batch.heights.data();
    neighbors_ = batch.neighbors.data();
    const Vector trace = load(batch.results[functional].trace.data());
    trace_ = hn::Abs(trace);
    sign_ = sign_of(trace);
    for (int i = 0; i < size; ++i) {
      const int monomial = batch.problem.basis.index(exponents<Dim, Degree>[i]);
      store(sign_ * load(batch.wanted_of(functional), monomial), wanted_.data(), i);
    }
    for (std::ptrdiff_t j = 0; j < width_; ++j) {
      const Vector rest = splat(1) - load(neighbors_, j * columns + Dim + Batch::distance);
      Vector weight =
          load(neighbors_, j * columns + Dim + Batch::kernel_weight) * raised(rest, taper);
      if (batch.stretched != 0)
        weight =
            weight * load(batch.spare_neighbors.data(), j * columns + Dim + Batch::signed_grade);
      store(weight, state_, j * state_columns + kernel);
      store(splat(0), state_, j * state_columns + height);
      store(splat(0), state_, j * state_columns + rise);
    }
  }

  HWY_INLINE LaneMask solve(LaneMask chosen) {
    LaneMask found = 0;
    Vector length = splat(0);
    for (int step = 0; step < most_steps; ++step) {
      found |= chosen & bits_of(advance(length));
      chosen &= ~found;
      if (chosen == 0) break;
      chosen &= bits_of(find_step());
      if (chosen == 0) break;
      length = step == 0 ? splat(1) : step_length(mask_of(chosen));
      live_ = mask_of(chosen);
    }
    if (found != 0) write_weights(mask_of(found));
    return found;
  }

 private:
  static constexpr int size = basis_size(Dim, Degree) - 1;
  static constexpr int padded = padded_size(size);
  static constexpr int entries = packed_size(size);
  static constexpr int moment_count = basis_size(Dim, 2 * Degree);
  static constexpr int block = neighbor_block(Dim, Degree);
  static constexpr std::ptrdiff_t columns = Dim + Batch::extra_columns;
  /// For each neighbour. The heights p(x_j) are summed step by step, and never taken from p's
  /// coefficients, which may be far larger; so the steps refine them to rounding.
  enum StateColumn { kernel, height, rise, state_columns };
  template <int Count>
  struct alignas(64) Array : std::array<double, Count * lanes> {};

  /// Moves the heights, and sums the Hessian and the defects there. Returns where none is left.
  HWY_INLINE Mask advance(Vector length) {
    Array<moment_count + 2> moments;
    Array<size + 1> given;
    HWY_UNROLL(16)
    for (int i = 0; i <= moment_count; ++i) store(splat(0), moments.data(), i);
    store(splat(1), moments.data(), moment_count + 1);
    HWY_UNROLL(10)
    for (int i = 0; i <= size; ++i) store(splat(0), given.data(), i);
    Vector energy = splat(0);
    double* HWY_RESTRICT state = state_;
    for (std::ptrdiff_t j = 0; j < width_; j += block) {
      const Offsets<Dim, block> offsets(neighbors_ + j * columns * lanes);
      Vectors<block> masked;
      Vectors<block> weights;
      GMLS_SMALL_LOOP
      for (int k = 0; k < block; ++k, state += state_columns * lanes) {
        const Vector before = load(state, height);
        const Vector p =
            hn::IfThenElse(live_, hn::MulAdd(length, load(state, rise), before), before);
        store(p, state, height);
        const Vector weight = load(state, kernel);
        masked[k] = hn::IfThenElse(hn::Lt(p, splat(0)), weight * splat(masked_share), weight);
        weights[k] = weight * hn::Max(p, splat(0));
        energy = hn::MulAdd(weights[k], p, energy);
      }
      add_moments<Dim - 1, 2 * Degree, block>(offsets.axes.data(), masked, moments.data());
      add_moments<Dim - 1, Degree, block>(offsets.axes.data(), weights, given.data());
    }
    HWY_UNROLL(64)
    for (int entry = 0; entry < entries; ++entry)
      store(load(moments.data(), hessian_moments<Dim, Degree>[entry]), hessian_.data(), entry);
    Mask is_met = hn::Eq(energy, energy);
    const Vector allowance = energy * splat(moment_tolerance * moment_tolerance);
    HWY_UNROLL(10)
    for (int i = 0; i < size; ++i) {
      const Vector defect = load(wanted_.data(), i) - load(given.data(), i + 1);
      store(defect, defects_.data(), i);
      is_met = hn::And(
          is_met, hn::Le(defect * defect, allowance * load(hessian_.data(), packed_index(i, i))));
    }
    return is_met;
  }

  /// Finds Newton's step s. Returns where weights may exist. Any would give
  /// functional(s) = sum w_j s(x_j) <= trace max_j s(x_j) / |x_j|^2, so a step that breaks this
  /// proves that there are none.
  HWY_INLINE Mask find_step() {
    Array<4 * padded> pivots;
    Array<padded + 1> step;
    double* coefficients = step.data() + lanes;
    store(splat(0), step.data());
    for (int i = 0; i < padded; ++i)
      store(i < size ? load(defects_.data(), i) : splat(0), coefficients, i);
    // A pivot that rounding leaves without a digit must stay positive.
    for (int i = 0; i < size; ++i) {
      const int diagonal = packed_index(i, i);
      store(load(hessian_.data(), diagonal) * splat(1 + 2e-15), hessian_.data(), diagonal);
    }
    factorize(hessian_.data(), padded, pivots.data());
    substitute_forward<1>(hessian_.data(), padded, coefficients);
    substitute_backward<1>(hessian_.data(), padded, pivots.data(), coefficients);
    Vector gain = splat(0);
    descent_ = splat(0);
    for (int i = 0; i < size; ++i) {
      gain = hn::MulAdd(load(wanted_.data(), i), load(coefficients, i), gain);
      descent_ = hn::MulAdd(load(defects_.data(), i), load(coefficients, i), descent_);
    }
    // Weights that only just exist, as on a grid's edge, are not ruled out by rounding.
    const Vector trace = trace_ * splat(1 + 1e-6);
    Vector excess = splat(0);
    for (std::ptrdiff_t j = 0; j < width_; j += block) {
      const Offsets<Dim, block> offsets(neighbors_ + j * columns * lanes);
      const Vectors<block> rises =
          polynomial_values<Dim - 1, Degree, block>(offsets.axes.data(), step.data());
      GMLS_SMALL_LOOP
      for (int k = 0; k < block; ++k) {
        store(rises[k], state_, (j + k) * state_columns + rise);
        const Vector q = load(neighbors_, (j + k) * columns + Dim + Batch::distance);
        excess = hn::Max(excess, hn::NegMulAdd(gain * q, q, rises[k] * trace));
      }
    }
    return hn::And(hn::Gt(descent_, splat(0)),
                   hn::Or(hn::Gt(excess, splat(0)), hn::Le(gain, splat(0))));
  }

  /// Shortens the step until it ends near the least value along it. The slope there is piecewise
  /// linear, so this is Newton's method again, kept within a bracket.
  HWY_INLINE Vector step_length(Mask searching) const {
    Vector length = splat(1);
    Vector low = splat(0);
    Vector high = splat(1);
    for (int trial = 0; trial < most_line_steps; ++trial) {
      Vector slope = hn::Neg(descent_);
      Vector curvature = splat(tiny);
      const double* state = state_;
      for (std::ptrdiff_t j = 0; j < width_; ++j, state += state_columns * lanes) {
        const Vector p = hn::MulAdd(length, load(state, rise), load(state, height));
        const Vector pull = load(state, kernel) * load(state, rise);
        slope =
            hn::MulAdd(pull, hn::Max(p, splat(0)) - hn::Max(load(state, height), splat(0)), slope);
        curvature =
            hn::MulAdd(hn::IfThenElseZero(hn::Gt(p, splat(0)), pull), load(state, rise), curvature);
      }
      const Mask is_past = hn::Gt(slope, splat(0.5) * descent_);
      const Mask is_short =
          hn::And(hn::Lt(slope, splat(-0.5) * descent_), hn::Lt(length, splat(1)));
      searching = hn::And(searching, hn::Or(is_past, is_short));
      if (hn::AllFalse(Tag(), searching)) break;
      high = hn::IfThenElse(is_past, length, high);
      low = hn::IfThenElse(is_past, low, length);
      const Vector newton = length - slope / curvature;
      const Mask is_inside = hn::And(hn::Gt(newton, low), hn::Lt(newton, high));
      length = hn::IfThenElse(searching,
                              hn::IfThenElse(is_inside, newton, splat(0.5) * (low + high)), length);
    }
    return length;
  }

  HWY_INLINE void write_weights(Mask found) {
    double* weights = batch_.weights_of(functional_);
    const double* state = state_;
    for (std::ptrdiff_t j = 0; j < width_; ++j, state += state_columns * lanes) {
      const Vector weight = sign_ * load(state, kernel) * hn::Max(load(state, height), splat(0));
      store(hn::IfThenElse(found, weight, load(weights, j)), weights, j);
    }
  }

  Batch& batch_;
  std::size_t functional_;
  std::ptrdiff_t width_;
  const double* neighbors_;
  double* state_;
  Mask live_ = mask_of(0);  ///< the lanes that take the next step
  Vector trace_;
  Vector sign_;
  Vector descent_;  ///< minus the slope at the step's start
  Array<size> wanted_;
  Array<size> defects_;
  Array<entries> hessian_;
};

template <int Dim, int Degree>
LaneMask signed_fit(Batch& batch, std::size_t functional, LaneMask chosen, int taper) {
  return SignedFit<Dim, Degree>(batch, functional, taper).solve(chosen);
}

LaneMask nonnegative(Batch& batch, std::size_t functional, LaneMask chosen, int degree, int taper) {
  constexpr std::array fits{signed_fit<1, 2>, signed_fit<1, 3>, signed_fit<2, 2>,
                            signed_fit<2, 3>, signed_fit<3, 2>, signed_fit<3, 3>};
  return fits[2 * (batch.problem.dimension() - 1) + degree - 2](batch, functional, chosen, taper);
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(nonnegative);

LaneMask fit_nonnegative(Batch& batch, std::size_t functional, LaneMask lanes, int degree,
                         int taper) {
  return HWY_DYNAMIC_DISPATCH(nonnegative)(batch, functional, lanes, degree, taper);
}

}  // namespace gmls::detail
#endif
