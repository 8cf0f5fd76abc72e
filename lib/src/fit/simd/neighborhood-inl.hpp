// From raw offsets to the scaled neighbourhood that every method fits.
#if defined(GMLS_NEIGHBORHOOD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_NEIGHBORHOOD_INL
#undef GMLS_NEIGHBORHOOD_INL
#else
#define GMLS_NEIGHBORHOOD_INL
#endif

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

/// Divides the offsets by the support radius, and fills in each neighbour's distance and the
/// factor of its Taylor remainder.
template <int Dim, int Degree>
HWY_INLINE void scale_neighborhood(Batch& batch) {
  constexpr std::ptrdiff_t stride = (Dim + Batch::extra_columns) * lanes;
  double* const begin = batch.neighbors.data();
  double* const end = begin + batch.width * stride;
  Vector farthest = splat(batch.problem.reach.radius);
  for (double* neighbor = begin; neighbor != end; neighbor += stride) {
    Vector squared = load(neighbor) * load(neighbor);
    for (int axis = 1; axis < Dim; ++axis) {
      squared = hn::MulAdd(load(neighbor, axis), load(neighbor, axis), squared);
    }
    const Vector distance = Dim == 1 ? hn::Abs(load(neighbor)) : hn::Sqrt(squared);
    store(distance, neighbor, Dim + Batch::distance);
    farthest = hn::Max(farthest, distance);
  }
  // A lone point at the target has no scale of its own.
  const Vector radius = hn::IfThenElse(hn::Gt(farthest, splat(0)),
                                       farthest * splat(batch.problem.support_scale), splat(1));
  store(radius, batch.support_radius.data());
  const Vector per_radius = splat(1) / radius;
  for (double* neighbor = begin; neighbor != end; neighbor += stride) {
    Vector taxicab = splat(0);
    for (int axis = 0; axis < Dim; ++axis) {
      const Vector offset = load(neighbor, axis) * per_radius;
      store(offset, neighbor, axis);
      taxicab = axis == 0 ? hn::Abs(offset) : taxicab + hn::Abs(offset);
    }
    store(raised(taxicab, Degree + 1), neighbor, Dim + Batch::remainder);
    store(load(neighbor, Dim + Batch::distance) * per_radius, neighbor, Dim + Batch::distance);
  }
}

/// Replaces the kernel weight of each neighbour with weight_at(distance), or 0 past the count.
template <class WeightAt>
HWY_INLINE void fill_kernel_weights(Batch& batch, const WeightAt& weight_at) {
  const std::ptrdiff_t stride = batch.neighbor_stride();
  double* neighbor = batch.neighbors.data() + batch.problem.dimension() * lanes;
  Vector left = load(batch.counts.data());
  for (int j = batch.width; j > 0; --j, neighbor += stride) {
    const Vector weight = weight_at(load(neighbor, Batch::distance));
    store(hn::IfThenElseZero(hn::Gt(left, splat(0)), weight), neighbor, Batch::kernel_weight);
    left = left - splat(1);
  }
}

HWY_INLINE Vector up_to(double end, Vector q) { return hn::Max(splat(end) - q, splat(0)); }

/// The formulas of Kernel, where they are polynomials; otherwise Kernel itself, lane by lane.
inline HWY_NOINLINE void apply_kernel(Batch& batch) {
  const Kernel& kernel = batch.problem.kernel;
  const auto exponent = static_cast<int>(kernel.parameter());
  const bool whole = exponent == kernel.parameter();
  if (kernel.shape() == Kernel::Shape::power && kernel.parameter() == 4) {
    fill_kernel_weights(batch, [](Vector q) HWY_ATTR { return raised(raised(up_to(1, q), 2), 2); });
  } else if (kernel.shape() == Kernel::Shape::power && whole) {
    fill_kernel_weights(batch, [&](Vector q) HWY_ATTR { return raised(up_to(1, q), exponent); });
  } else if (kernel.shape() == Kernel::Shape::wendland) {
    fill_kernel_weights(batch, [](Vector q) HWY_ATTR {
      return raised(up_to(1, q), 4) * hn::MulAdd(splat(4), q, splat(1));
    });
  } else if (kernel.shape() == Kernel::Shape::cubic_spline) {
    fill_kernel_weights(batch, [](Vector q) HWY_ATTR {
      return splat(2) * raised(up_to(1, q), 3) - splat(8) * raised(up_to(0.5, q), 3);
    });
  } else if (kernel.shape() == Kernel::Shape::inverse_distance && whole) {
    fill_kernel_weights(batch, [&](Vector q) HWY_ATTR {
      return splat(1) / raised(hn::MulAdd(splat(100), q, splat(1)), exponent);
    });
  } else {
    fill_kernel_weights(batch, [&](Vector q) HWY_ATTR {
      alignas(64) LaneValues values;
      store(q, values.data());
      for (int lane = 0; lane < lanes; ++lane) values[lane] = kernel(values[lane]);
      return load(values.data());
    });
  }
}

/// Writes what the weights must give for each of `size` monomials, divided by the functional's
/// scale, and returns that scale: the largest coefficient of a derivative in the scaled
/// coordinates.
HWY_INLINE Vector scaled_functional(const TargetFunctional& functional, const double* coefficients,
                                    Vector per_radius, int size, double* HWY_RESTRICT wanted) {
  for (int i = 0; i < size; ++i) store(splat(0), wanted, i);
  Vector scale = splat(0);
  for (const FunctionalTerm& term : functional.terms) {
    const Vector coefficient = load(coefficients) * raised(per_radius, term.order);
    coefficients += lanes;
    scale = hn::Max(scale, hn::Abs(coefficient));
    store(coefficient * splat(term.factorial), wanted, term.monomial);
  }
  const Vector per_scale = hn::IfThenElseZero(hn::Gt(scale, splat(0)), splat(1) / scale);
  for (const FunctionalTerm& term : functional.terms) {
    store(load(wanted, term.monomial) * per_scale, wanted, term.monomial);
  }
  return scale;
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
