#include <utility>

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/fit.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/ldl-inl.hpp"
#include "fit/simd/neighborhood-inl.hpp"
#include "fit/simd/polynomial-inl.hpp"
#include "fit/simd/rbf-inl.hpp"
#include "fit/simd/solenoidal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

/// The steps whose loops are unrolled for one dimension and degree.
template <int Dim, int Degree>
struct Unrolled {
  static constexpr int block = neighbor_block(Dim, Degree);
  static constexpr int size = basis_size(Dim, Degree);
  static constexpr int columns = Dim + Batch::extra_columns;

  /// The Gram matrix holds only these sums: 165 of them for its 630 entries at degree 4 in 3D.
  static void sum_moments(Batch& batch) {
    scale_neighborhood<Dim, Degree>(batch);
    apply_kernel(batch);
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

  /// Sets a functional's weights to kernel * polynomial, or adds that to them, and checks them.
  /// `defect` holds what they must give for each monomial, and receives what they lack.
  static void weigh(Batch& batch, std::size_t functional, const double* polynomial, bool add,
                    double* defect) {
    // In a short loop the test of `add` would show.
    if (block == 1 && !add) {
      weigh_inlined(batch, functional, polynomial, false, defect);
    } else {
      weigh_inlined(batch, functional, polynomial, add, defect);
    }
  }

  static HWY_INLINE void weigh_inlined(Batch& batch, std::size_t functional,
                                       const double* HWY_RESTRICT polynomial, bool add,
                                       double* HWY_RESTRICT defect) {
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
    Vector worst = splat(0);
    HWY_UNROLL(10)
    for (int i = 0; i < size; ++i) {
      const Vector lack = load(defect, i) - load(given.data(), i);
      store(lack, defect, i);
      worst = hn::Max(worst, hn::Abs(lack));
    }
    Batch::Result& result = batch.results[functional];
    store(worst / hn::Max(bound, splat(1)), result.residual.data());
    store(bound, result.weight_bound.data());
    const Vector units = load(result.scale.data()) * splat(1 / factorial(Degree + 1)) *
                         raised(load(batch.support_radius.data()), Degree + 1);
    store(remainder * units, result.error_constant.data());
  }
};

struct Steps {
  void (*sum_moments)(Batch&);
  void (*weigh)(Batch&, std::size_t, const double*, bool, double*);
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
  // floor relative to the constant monomial's entry counts as well.
  const Vector floor = load(moments) * splat(1e-13);
  Vector worst = splat(0);
  for (int i = 0; i < size; ++i) {
    const Vector entry = hn::Max(load(matrix, packed_index(i, i)), floor);
    worst = worst + hn::Abs(entry * load(batch.pivots.data(), i));
  }
  store(worst, batch.pivot_loss.data());
}

void fit(Batch& batch, std::span<const std::size_t> functionals, bool rbf) {
  const Problem& problem = batch.problem;
  const int axes = problem.dimension() - 1;
  const Steps& steps = all_steps[axes][problem.degree()];
  const int size = padded_size(problem.basis.size());
  steps.sum_moments(batch);
  const Vector per_radius = splat(1) / load(batch.support_radius.data());
  // For RBF-FD too: it shows whether the points determine the basis, and serves to refine.
  factorize_gram(batch, size);
  const int saddle_size =
      rbf ? std::array{factorize_saddle<1>, factorize_saddle<2>, factorize_saddle<3>}[axes](batch)
          : 0;

  const bool is_solenoidal = problem.constraint == Constraint::divergence;
  if (is_solenoidal) {
    factorize_divergence(batch, size);
    for (std::size_t functional = 0; functional < functionals.size();
         functional += problem.dimension())
      constrain_output(batch, functional, size);
  }

  const auto set_wanted = [&](std::size_t functional, double* wanted) HWY_ATTR {
    if (is_solenoidal) {
      std::copy_n(batch.solenoidal.wanted.data() + functional * size * lanes, size * lanes, wanted);
      return;
    }
    const double* coefficients = batch.coefficients.data() + batch.first_terms[functional] * lanes;
    store(
        scaled_functional(problem.functionals[functional], coefficients, per_radius, size, wanted),
        batch.results[functional].scale.data());
  };
  double* unknowns = batch.unknowns.data();
  double* defects = batch.defects.data();
  const std::ptrdiff_t side = size * lanes;
  for (std::size_t first = 0; first < functionals.size(); first += functionals_at_once) {
    const int sides = std::min(functionals_at_once, static_cast<int>(functionals.size() - first));
    for (int s = 0; s < sides; ++s) set_wanted(functionals[first + s], defects + s * side);
    if (rbf) {
      std::array{solve_saddle<1>, solve_saddle<2>, solve_saddle<3>}[axes](
          batch, saddle_size, &functionals[first], sides, defects, side);
      std::fill_n(unknowns, sides * side, 0.0);
    } else {
      for (int i = 0; i < sides * size; ++i) store(load(defects, i), unknowns, i);
      solve(batch.matrix.data(), size, batch.pivots.data(), unknowns, sides);
    }

    for (int s = 0; s < sides; ++s) {
      const std::size_t functional = functionals[first + s];
      double* defect = defects + s * side;
      double* polynomial = unknowns + s * side;
      steps.weigh(batch, functional, polynomial, rbf, defect);
      const auto poor =
          hn::Gt(load(batch.results[functional].residual.data()), splat(simd_residual_limit));
      if (hn::AllFalse(Tag(), poor)) continue;
      // Only in the lanes that need it, so that no row depends on its company.
      for (int i = 0; i < size; ++i)
        store(hn::IfThenElseZero(poor, load(defect, i)), polynomial, i);
      solve(batch.matrix.data(), size, batch.pivots.data(), polynomial, 1);
      set_wanted(functional, defect);
      steps.weigh(batch, functional, polynomial, true, defect);
    }
  }
}

void damp(Batch& batch, std::size_t functional, const LaneValues& amounts) {
  const Problem& problem = batch.problem;
  const int size = padded_size(problem.basis.size());
  double* polynomial = batch.unknowns.data();
  for (int i = 0; i < size; ++i) store(splat(i == 0 ? 1 : 0), polynomial, i);
  solve(batch.matrix.data(), size, batch.pivots.data(), polynomial, 1);

  const Vector own_share = load(polynomial) * splat(problem.kernel(0));
  const Vector amount = hn::LoadU(Tag(), amounts.data());
  const Vector factor = hn::IfThenZeroElse(
      hn::Eq(amount, splat(0)),
      amount / (load(batch.results[functional].scale.data()) * (splat(1) - own_share)));
  for (int i = 0; i < size; ++i) store(factor * load(polynomial, i), polynomial, i);
  const double* distance = batch.neighbors.data() + (problem.dimension() + Batch::distance) * lanes;
  double* weights = batch.weights_of(functional);
  for (int j = 0; j < batch.width; ++j, distance += batch.neighbor_stride()) {
    const auto is_own =
        hn::And(hn::Eq(load(distance), splat(0)), hn::Lt(splat(j), load(batch.counts.data())));
    store(load(weights, j) - hn::IfThenElseZero(is_own, factor), weights, j);
  }
  scaled_functional(problem.functionals[functional],
                    batch.coefficients.data() + batch.first_terms[functional] * lanes,
                    splat(1) / load(batch.support_radius.data()), size, batch.defects.data());
  all_steps[problem.dimension() - 1][problem.degree()].weigh(batch, functional, polynomial, true,
                                                             batch.defects.data());
}

int lane_count() { return lanes; }
const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(fit);
HWY_EXPORT(damp);
HWY_EXPORT(lane_count);
HWY_EXPORT(target_name);

void fit_gmls(Batch& batch) { HWY_DYNAMIC_DISPATCH(fit)(batch, batch.all_functionals, false); }
void fit_rbf(Batch& batch, std::span<const std::size_t> functionals) {
  HWY_DYNAMIC_DISPATCH(fit)(batch, functionals, true);
}
void add_damping(Batch& batch, std::size_t functional, const LaneValues& amounts) {
  HWY_DYNAMIC_DISPATCH(damp)(batch, functional, amounts);
}
int simd_lanes() { return HWY_DYNAMIC_DISPATCH(lane_count)(); }
std::string simd_target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace gmls::detail
#endif
