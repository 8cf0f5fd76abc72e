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

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, max_lanes>;
using Vector = hn::Vec<Tag>;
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

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
