// Sums and values of polynomials for a block of neighbours, unrolled in the order of Basis.
#if defined(GMLS_POLYNOMIAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_POLYNOMIAL_INL
#undef GMLS_POLYNOMIAL_INL
#else
#define GMLS_POLYNOMIAL_INL
#endif

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

/// Offsets of a block of neighbours. Several at once share each load and store of a sum.
template <int Dim, int Block>
struct Offsets {
  std::array<Vectors<Block>, Dim> axes;

  HWY_INLINE explicit Offsets(const double* first) {
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) {
      HWY_UNROLL(3)
      for (int axis = 0; axis < Dim; ++axis) {
        axes[axis][j] = load(first, j * (Dim + Batch::extra_columns) + axis);
      }
    }
  }
};

/// Large schemes call their two-variable parts, which all degrees then share, to keep code small.
constexpr int largest_inlined_order = 4;

template <int Axis, int Order, int Block>
HWY_INLINE void add_moments(const Vectors<Block>* axes, Vectors<Block> factor,
                            double* HWY_RESTRICT sums);

template <int Order, int Block>
HWY_NOINLINE void add_plane_moments(const Vectors<Block>* axes, const Vectors<Block>& factor,
                                    double* HWY_RESTRICT sums) {
  const std::array<Vectors<Block>, 2> plane{axes[0], axes[1]};
  add_moments<1, Order, Block>(plane.data(), factor, sums);
}

/// Adds factor * monomial to sums[monomial], for the monomials in axes 0 to Axis up to Order.
template <int Axis, int Order, int Block>
HWY_INLINE void add_moments(const Vectors<Block>* axes, Vectors<Block> factor,
                            double* HWY_RESTRICT sums) {
  if constexpr (Axis == 0 && Order == 1) {
    add_moments<0, 0, Block>(axes, factor, sums);
    Vector sum = load(sums, 1);
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) sum = hn::MulAdd(factor[j], axes[0][j], sum);
    store(sum, sums, 1);
  } else if constexpr (Axis < 0 || Order == 0) {
    Vector sum = factor[0];
    HWY_UNROLL(4)
    for (int j = 1; j < Block; ++j) sum = sum + factor[j];
    store(load(sums) + sum, sums);
  } else {
    if constexpr (Axis == 2 && Order > largest_inlined_order) {
      add_plane_moments<Order, Block>(axes, factor, sums);
    } else {
      add_moments<Axis - 1, Order, Block>(axes, factor, sums);
    }
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) factor[j] = factor[j] * axes[Axis][j];
    add_moments<Axis, Order - 1, Block>(axes, factor, sums + basis_size(Axis, Order) * lanes);
  }
}

/// The polynomial in axes 0 to Axis with these coefficients, by a nested Horner scheme.
template <int Axis, int Order, int Block>
HWY_INLINE Vectors<Block> polynomial_values(const Vectors<Block>* axes,
                                            const double* HWY_RESTRICT coefficients) {
  Vectors<Block> values;
  if constexpr (Axis < 0 || Order == 0) {
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) values[j] = load(coefficients);
  } else {
    const Vectors<Block> rest = polynomial_values<Axis, Order - 1, Block>(
        axes, coefficients + basis_size(Axis, Order) * lanes);
    values = polynomial_values<Axis - 1, Order, Block>(axes, coefficients);
    HWY_UNROLL(4)
    for (int j = 0; j < Block; ++j) values[j] = hn::MulAdd(rest[j], axes[Axis][j], values[j]);
  }
  return values;
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
