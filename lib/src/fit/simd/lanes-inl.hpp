// The vector type of the weight kernels: one stencil in each lane.
// Highway includes each -inl file once for every target, hence the toggled guard.
#if defined(GMLS_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_LANES_INL
#undef GMLS_LANES_INL
#else
#define GMLS_LANES_INL
#endif

#include <hwy/highway.h>

#include "fit/batch.hpp"

// Loops of at most this length, which must leave their arrays in registers.
#undef GMLS_SMALL_LOOP
#define GMLS_SMALL_LOOP HWY_UNROLL(4)

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, max_lanes>;
using Vector = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
template <int Count>
using Vectors = std::array<Vector, Count>;
constexpr std::ptrdiff_t lanes = hn::MaxLanes(Tag());

/// Entry `index` of an array of vectors.
HWY_INLINE Vector load(const double* array, std::ptrdiff_t index = 0) {
  return hn::Load(Tag(), array + index * lanes);
}
HWY_INLINE void store(Vector vector, double* array, std::ptrdiff_t index = 0) {
  hn::Store(vector, Tag(), array + index * lanes);
}
HWY_INLINE Vector splat(double number) { return hn::Set(Tag(), number); }

HWY_INLINE Vector raised(Vector base, int exponent) {
  Vector result = exponent > 0 ? base : splat(1);
  for (int i = 1; i < exponent; ++i) result = result * base;
  return result;
}

/// Added to a divisor that may be 0. Its square is still a normal number.
constexpr double tiny = 1e-150;

HWY_INLINE Vector one_where(Mask mask) { return hn::IfThenElseZero(mask, splat(1)); }
HWY_INLINE Vector sign_of(Vector x) {
  return hn::IfThenElse(hn::Lt(x, splat(0)), splat(-1), splat(1));
}

HWY_INLINE Mask mask_of(LaneMask chosen) {
  const std::array<std::uint8_t, 8> bits{static_cast<std::uint8_t>(chosen)};
  return hn::LoadMaskBits(Tag(), bits.data());
}
HWY_INLINE LaneMask bits_of(Mask mask) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(Tag(), mask, bits.data());
  return bits[0];
}

// A point in each lane.

template <int Dim>
HWY_INLINE Vectors<Dim> offset_at(const double* first) {
  Vectors<Dim> x;
  GMLS_SMALL_LOOP
  for (int a = 0; a < Dim; ++a) x[a] = load(first, a);
  return x;
}

template <int Dim>
HWY_INLINE Vector dot(const Vectors<Dim>& x, const Vectors<Dim>& y) {
  Vector sum = x[0] * y[0];
  GMLS_SMALL_LOOP
  for (int a = 1; a < Dim; ++a) sum = hn::MulAdd(x[a], y[a], sum);
  return sum;
}

template <int Dim>
HWY_INLINE Vectors<Dim> times(Vector factor, Vectors<Dim> x) {
  GMLS_SMALL_LOOP
  for (int a = 0; a < Dim; ++a) x[a] = factor * x[a];
  return x;
}

/// x - factor y.
template <int Dim>
HWY_INLINE Vectors<Dim> less(Vectors<Dim> x, Vector factor, const Vectors<Dim>& y) {
  GMLS_SMALL_LOOP
  for (int a = 0; a < Dim; ++a) x[a] = hn::NegMulAdd(factor, y[a], x[a]);
  return x;
}

template <int Dim>
HWY_INLINE Vectors<Dim> choose(Mask mask, const Vectors<Dim>& yes, Vectors<Dim> no) {
  GMLS_SMALL_LOOP
  for (int a = 0; a < Dim; ++a) no[a] = hn::IfThenElse(mask, yes[a], no[a]);
  return no;
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
