#include <utility>

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/fit.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/ldl-inl.hpp"

#include "fit/simd/polynomial-inl.hpp"
#include "fit/simd/rbf-inl.hpp"
#include "fit/simd/solenoidal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

HWY_INLINE Mask has_own_weight(const Batch& batch) {
  return hn::Ge(load(batch.shape.own_place.data()), splat(0));
}

/// Gives the target's own weight what the weights lack for the constant.
HWY_INLINE void pin(Batch& batch, std::size_t functional, Vector& lack, Vector& bound) {
  Batch::Result& result = batch.results[functional];
  double* HWY_RESTRICT weights = batch.weights_of(functional);
  const Vector sign = sign_of(load(result.trace.data()));
  Vector place = load(batch.shape.own_place.data());
  Vector own = splat(0);
  Vector lowest = splat(0);
  for (int j = 0; j < batch.width; ++j, place = place - splat(1)) {
    const Mask is_own = hn::Eq(place, splat(0));
    const Vector weight = load(weights, j);
    own = hn::IfThenElse(is_own, weight, own);
    lowest = hn::Min(lowest, hn::IfThenZeroElse(is_own, sign * weight));
    store(hn::IfThenElse(is_own, weight + lack, weight), weights, j);
  }
  const Vector change = hn::IfThenElseZero(has_own_weight(batch), lack);
  bound = bound + hn::Abs(own + change) - hn::Abs(own);
  lack = lack - change;
  store(sign * (own + change), result.own_weight.data());
  store(lowest, result.lowest_weight.data());
}

/// The steps whose loops are unrolled for one dimension and degree.
template <int Dim, int Degree>
struct Unrolled {
  static constexpr int block = neighbor_block(Dim, Degree);
  static constexpr int size = basis_size(Dim, Degree);
  static constexpr int columns = Dim + Batch::extra_columns;

  /// The Gram matrix holds only these sums: 165 of them for its 630 entries at degree 4 in 3D.
  static void sum_moments(Batch& batch) {
    constexpr int count = basis_size(Dim, 2 * Degree);
    double* HWY_RESTRICT sums = batch.moments.data();
    for (int i = 0; i <= count; ++i) store(splat(0), sums, i);
    store(splat(1), sums, count + 1);
    const double* neighbor = batch.neighbors.data();
    int left = batch.width;
    for (; left >= 4; left -= 4, neighbor += lanes * 4 * columns) add_block<4>(neighbor, sums);
    if constexpr (block == 1) {
      for (; left > 0; --left, neighbor += lanes * columns) add_block<1>(neighbor, sums);
    }
  }

  template <int Block>
  static HWY_INLINE void add_block(const double* neighbor, double* HWY_RESTRICT sums) {
    const Offsets<Dim, Block> offsets(neighbor);
    Vectors<Block> weights;
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) {
      weights[j] = load(neighbor, j * columns + Dim + Batch::kernel_weight);
    }
    add_moments<Dim - 1, 2 * Degree, Block>(offsets.axes.data(), weights, sums);
  }

  /// Sets a functional's weights to kernel * polynomial, or adds that to them, and measures them.
  /// `defects` receives what they lack for each monomial.
  static void weigh(Batch& batch, std::size_t functional, const double* polynomial, bool add) {
    // In a short loop the test of `add` would show.
    if (block == 1 && !add) {
      weigh_inlined(batch, functional, polynomial, false);
    } else {
      weigh_inlined(batch, functional, polynomial, add);
    }
  }

  static HWY_INLINE void weigh_inlined(Batch& batch, std::size_t functional,
                                       const double* HWY_RESTRICT polynomial, bool add) {
    alignas(64) std::array<double, size * lanes> given;
    for (int i = 0; i < size; ++i) store(splat(0), given.data(), i);
    Vector bound = splat(0);
    Vector remainder = splat(0);
    const double* HWY_RESTRICT neighbor = batch.neighbors.data();
    double* HWY_RESTRICT out = batch.weights_of(functional);
    for (int left = batch.width; left > 0; left -= block) {
      const Offsets<Dim, block> offsets(neighbor);
      Vectors<block> weights =
          polynomial_values<Dim - 1, Degree, block>(offsets.axes.data(), polynomial);
      HWY_UNROLL(4)
      for (int j = 0; j < block; ++j, neighbor += columns * lanes, out += lanes) {
        weights[j] = weights[j] * load(neighbor, Dim + Batch::kernel_weight);
        if (add) weights[j] = weights[j] + load(out);
        store(weights[j], out);
        const Vector magnitude = hn::Abs(weights[j]);
        bound = bound + magnitude;
        remainder = hn::MulAdd(magnitude, load(neighbor, Dim + Batch::remainder), remainder);
      }
      add_moments<Dim - 1, Degree, block>(offsets.axes.data(), weights, given.data());
    }
    const double* wanted = batch.wanted_of(functional);
    double* HWY_RESTRICT defects = batch.defects.data();
    Vector lack = load(wanted) - load(given.data());
    if (batch.problem.functionals[functional].is_pinned()) pin(batch, functional, lack, bound);
    store(lack, defects);
    Vector worst = hn::Abs(lack);
    HWY_UNROLL(10)
    for (int i = 1; i < size; ++i) {
      lack = load(wanted, i) - load(given.data(), i);
      store(lack, defects, i);
      worst = hn::Max(worst, hn::Abs(lack));
    }
    Batch::Result& result = batch.results[functional];
    store(worst / (bound + splat(tiny)), result.residual.data());
    store(bound, result.weight_bound.data());
    const Vector units = load(result.scale.data()) * splat(1 / factorial(Degree + 1)) *
                         raised(load(batch.shape.radius.data()), Degree + 1);
    store(remainder * units, result.error_constant.data());
  }
};

struct Steps {
  void (*sum_moments)(Batch&);
  void (*weigh)(Batch&, std::size_t, const double*, bool);
};

template <int Dim, int... Degrees>
constexpr auto steps_by_degree(std::integer_sequence<int, Degrees...> /*degrees*/) {
  return std::array{Steps{&Unrolled<Dim, Degrees>::sum_moments, &Unrolled<Dim, Degrees>::weigh}...};
}

constexpr auto degrees = std::make_integer_sequence<int, max_simd_degree + 1>();
constexpr std::array all_steps{steps_by_degree<1>(degrees), steps_by_degree<2>(degrees),
                               steps_by_degree<3>(degrees)};

void factorize_gram(Batch& batch, int size) {
  const double* moments = batch.moments.data();
  double* matrix = batch.matrix.data();
  const std::uint16_t* moment_of = batch.gram_moments.data();
  for (std::ptrdiff_t entry = 0, end = packed_size(size); entry < end; entry += 3) {
    GMLS_SMALL_LOOP
    for (int r = 0; r < 3; ++r) store(load(moments, moment_of[entry + r]), matrix, entry + r);
  }
  factorize(matrix, size, batch.pivots.data());

  // A monomial that is rounding noise on these points has a pivot of its own tiny size, so a
  // floor relative to the constant monomial's entry counts as well. A graded kernel inflates that
  // entry, but weighs the far points as any kernel does.
  const Vector floor =
      hn::IfThenElse(mask_of(batch.stretched), splat(1), load(moments)) * splat(1e-13);
  Vector worst = splat(0);
  for (int i = 0; i < size; ++i) {
    const Vector entry = hn::Max(load(matrix, packed_index(i, i)), floor);
    worst = worst + hn::Abs(entry * load(batch.pivots.data(), i));
  }
  store(worst, batch.pivot_loss.data());
}

const Steps& steps_of(const Batch& batch) {
  return all_steps[batch.problem.dimension() - 1][batch.problem.degree()];
}

double* polynomial_of(Batch& batch, std::size_t functional) {
  return batch.unknowns.data() + functional * batch.padded_basis * lanes;
}

/// Takes the multiple of the fitted value's polynomial that leaves no constant. That is the
/// solution without the condition on constants, which the own weight then meets.
HWY_INLINE void drop_constant(Batch& batch, double* HWY_RESTRICT polynomial) {
  const double* HWY_RESTRICT value = polynomial_of(batch, batch.results.size());
  const Mask is_pinned = has_own_weight(batch);
  const Vector multiple = hn::IfThenElseZero(is_pinned, load(polynomial) / load(value));
  store(hn::IfThenZeroElse(is_pinned, load(polynomial)), polynomial);
  for (int i = 1; i < batch.padded_basis; ++i)
    store(hn::NegMulAdd(multiple, load(value, i), load(polynomial, i)), polynomial, i);
}

/// Solves for the defects that were last measured, while any is above rounding. Only in the lanes
/// that need it, so that no row depends on its company. A stretched lane's residual says little of
/// its own column, so there a first solve, such as that of the `fresh` lanes, is always refined.
void refine(Batch& batch, std::size_t functional, Mask chosen, LaneMask fresh) {
  // A correction of a prior, then two refinements.
  constexpr int most_solves = 3;
  double* polynomial = polynomial_of(batch, functional);
  const int size = batch.padded_basis;
  for (int round = 0; round < most_solves; ++round) {
    const Mask is_poor =
        hn::Gt(load(batch.results[functional].residual.data()), splat(simd_residual_limit));
    chosen = hn::And(chosen, hn::Or(is_poor, mask_of(fresh & batch.stretched)));
    fresh = round == 0 ? bits_of(chosen) & ~fresh : 0;
    if (hn::AllFalse(Tag(), chosen)) return;
    for (int i = 0; i < size; ++i)
      store(i < batch.problem.basis.size() ? load(batch.defects.data(), i) : splat(0), polynomial,
            i);
    solve(batch.matrix.data(), size, batch.pivots.data(), polynomial, 1);
    if (batch.problem.functionals[functional].is_pinned()) drop_constant(batch, polynomial);
    for (int i = 0; i < size; ++i)
      store(hn::IfThenElseZero(chosen, load(polynomial, i)), polynomial, i);
    steps_of(batch).weigh(batch, functional, polynomial, true);
  }
}

Mask well_conditioned(const Batch& batch) {
  return hn::Le(load(batch.pivot_loss.data()), splat(simd_pivot_loss_limit));
}

void correct(Batch& batch, std::size_t functional, LaneMask chosen) {
  double* nothing = polynomial_of(batch, functional);
  for (int i = 0; i < batch.padded_basis; ++i) store(splat(0), nothing, i);
  steps_of(batch).weigh(batch, functional, nothing, true);
  refine(batch, functional, hn::And(mask_of(chosen), well_conditioned(batch)), 0);
}

void least_norm(Batch& batch) {
  const Problem& problem = batch.problem;
  const std::size_t count = problem.functionals.size();
  const int size = batch.padded_basis;
  steps_of(batch).sum_moments(batch);
  factorize_gram(batch, size);
  if (problem.constraint == Constraint::divergence) {
    factorize_divergence(batch, size);
    for (std::size_t first = 0; first < count; first += problem.dimension())
      constrain_output(batch, first, size);
  }

  double* unknowns = batch.unknowns.data();
  for (std::ptrdiff_t i = 0; i < std::ssize(problem.functionals) * size; ++i)
    store(load(batch.wanted.data(), i), unknowns, i);
  const bool pins = std::ranges::any_of(problem.functionals, &TargetFunctional::is_pinned);
  for (int i = 0; i < size && pins; ++i)
    store(splat(i == 0 ? 1 : 0), polynomial_of(batch, count), i);
  for (std::size_t first = 0, sides = count + (pins ? 1 : 0); first < sides;
       first += sides_at_once) {
    solve(batch.matrix.data(), size, batch.pivots.data(), polynomial_of(batch, first),
          std::min(sides_at_once, static_cast<int>(sides - first)));
  }
  for (const std::size_t functional : batch.fitted) {
    double* polynomial = polynomial_of(batch, functional);
    if (problem.functionals[functional].is_pinned()) drop_constant(batch, polynomial);
    steps_of(batch).weigh(batch, functional, polynomial, false);
    refine(batch, functional, well_conditioned(batch), batch.stretched);
  }
}

void radial(Batch& batch) {
  const int axes = batch.problem.dimension() - 1;
  const std::size_t count = batch.results.size();
  // The Gram matrix shows whether the points determine the basis, and serves to refine.
  steps_of(batch).sum_moments(batch);
  factorize_gram(batch, batch.padded_basis);
  const int size =
      std::array{factorize_saddle<1>, factorize_saddle<2>, factorize_saddle<3>}[axes](batch);
  for (std::size_t first = 0; first < count; first += sides_at_once) {
    std::array{solve_saddle<1>, solve_saddle<2>, solve_saddle<3>}[axes](
        batch, size, first, std::min(sides_at_once, static_cast<int>(count - first)));
  }
  for (std::size_t functional = 0; functional < count; ++functional)
    correct(batch, functional, (1U << lanes) - 1);
}

int lane_count() { return lanes; }
const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(least_norm);
HWY_EXPORT(correct);
HWY_EXPORT(radial);
HWY_EXPORT(lane_count);
HWY_EXPORT(target_name);

void fit_least_norm(Batch& batch) { HWY_DYNAMIC_DISPATCH(least_norm)(batch); }
void correct_weights(Batch& batch, std::size_t functional, LaneMask lanes) {
  HWY_DYNAMIC_DISPATCH(correct)(batch, functional, lanes);
}
void fit_rbf(Batch& batch) { HWY_DYNAMIC_DISPATCH(radial)(batch); }
int simd_lanes() { return HWY_DYNAMIC_DISPATCH(lane_count)(); }
std::string simd_target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace gmls::detail
#endif
