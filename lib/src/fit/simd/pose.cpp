// What a fit is given beside the offsets: each neighbour's weight, and each functional's values on
// the monomials.

#include "fit/batch.hpp"
#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/simd/pose.cpp"
#include <hwy/foreach_target.h>

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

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
void apply_kernel(Batch& batch) {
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

/// The farthest points keep weights near 1.
void weigh_stretched_lanes(Batch& batch) {
  double* weights = batch.column(Batch::kernel_weight, 0);
  const double* grades = batch.spare_neighbors.data() + (weights - batch.neighbors.data());
  const std::ptrdiff_t stride = batch.neighbor_stride();
  Vector heaviest = splat(tiny);
  for (std::ptrdiff_t j = 0; j < batch.width * stride; j += stride) {
    store(load(weights + j) * load(grades + j), weights + j);
    heaviest = hn::Max(heaviest, load(weights + j));
  }
  const Batch::MetricKernel kernel = batch.metric_kernel;
  if (kernel.lanes == 0) return;
  const auto falloff = [&](Vector squared) HWY_ATTR {
    return splat(1) +
           raised(hn::Min(squared, splat(Batch::metric_cap * Batch::metric_cap)), kernel.power);
  };
  const Vector deepest = falloff(load(batch.frame.farthest_in_metric.data()));
  const Vector top = kernel.is_graded ? hn::Max(heaviest, deepest) : deepest;
  const Vector gain = top / heaviest;
  Vector left = load(batch.counts.data());
  for (std::ptrdiff_t j = 0; j < batch.width; ++j, left = left - splat(1)) {
    const Vector graded = load(weights + j * stride);
    const Vector company = batch.has_company ? load(batch.company.data(), j) : splat(1);
    Vector weight = top / hn::IfThenElse(hn::Lt(company, splat(1)), deepest,
                                         falloff(load(batch.metric_lengths.data(), j)));
    if (kernel.is_graded) weight = hn::Min(weight, gain * graded);
    weight = weight * company;
    store(hn::IfThenElse(hn::And(mask_of(kernel.lanes), hn::Gt(left, splat(0))), weight, graded),
          weights + j * stride);
  }
}

/// The scale is the largest coefficient of a derivative in units of the support radius.
void scale_functional(Batch& batch, std::size_t index, Vector per_radius) {
  // Beyond these, weights or their sums would leave the range of double precision.
  constexpr double least_scale = 1e-290;
  constexpr double largest_scale = 1e290;
  const TargetFunctional& functional = batch.problem.functionals[index];
  const double* coefficients = batch.coefficients.data() + batch.first_terms[index] * lanes;
  double* HWY_RESTRICT wanted = batch.wanted_of(index);
  for (int i = 0; i < batch.padded_basis; ++i) store(splat(0), wanted, i);
  Vector scale = splat(0);
  Vector size = splat(0);
  for (const FunctionalTerm& term : functional.terms) {
    const Vector coefficient = load(coefficients) * raised(per_radius, term.order);
    size = hn::Max(size, hn::Abs(load(coefficients)));
    scale = hn::Max(scale, hn::Abs(coefficient));
    store(coefficient * splat(term.factorial), wanted, term.monomial);
    coefficients += lanes;
  }
  const Mask fits = hn::And(hn::Gt(scale, splat(least_scale)), hn::Lt(scale, splat(largest_scale)));
  const Vector per_scale = hn::IfThenElseZero(
      hn::Gt(size, splat(0)), hn::IfThenElse(fits, splat(1) / scale, hn::NaN(Tag())));
  for (const FunctionalTerm& term : functional.terms)
    store(load(wanted, term.monomial) * per_scale, wanted, term.monomial);
  store(scale, batch.results[index].scale.data());
  store(splat(1), batch.results[index].natural_size.data());
}

/// Each d/dx_i is the sum over a of map[a][i] d/dxi_a; this multiplies those out.
void map_functional(Batch& batch, std::size_t index) {
  const Problem& problem = batch.problem;
  const int size = problem.basis.size();
  const Vector finest = load(batch.support_radius.data()) / load(batch.shape.radius.data());
  double* HWY_RESTRICT wanted = batch.wanted_of(index);
  double* HWY_RESTRICT product = batch.defects.data();
  double* HWY_RESTRICT sums = batch.unknowns.data();
  for (int k = 0; k < size; ++k) store(splat(0), sums, k);
  Vector natural_size = splat(tiny);
  for (const FunctionalTerm& term : problem.functionals[index].terms) {
    store(load(wanted, term.monomial) * splat(1 / term.factorial), product);
    Vector term_size = hn::Abs(load(product));
    for (int k = 1; k < size; ++k) store(splat(0), product, k);
    for (int i = 0, order = 0; i < problem.dimension(); ++i) {
      for (int left = problem.basis.exponents(term.monomial)[i]; left > 0; --left, ++order) {
        term_size = term_size * finest * load(batch.frame.resolution[i].data());
        for (const std::array<int, 4>& places : batch.products[order]) {
          const Vector factor = finest * load(product, places[0]);
          store(splat(0), product, places[0]);
          for (int a = 0; a < problem.dimension(); ++a) {
            store(hn::MulAdd(factor, load(batch.frame.map[a][i].data()),
                             load(product, places[a + 1])),
                  product, places[a + 1]);
          }
        }
      }
    }
    for (int k = 0; k < size; ++k) store(load(sums, k) + load(product, k), sums, k);
    natural_size = hn::Max(natural_size, term_size);
  }
  const Mask is_stretched = mask_of(batch.stretched);
  for (int k = 0; k < size; ++k) {
    const Vector mapped = load(sums, k) * splat(problem.basis.factorial_of(k));
    store(hn::IfThenElse(is_stretched, mapped, load(wanted, k)), wanted, k);
  }
  // A divergence-free fit moves weight between functionals, so none has a size of its own.
  if (problem.constraint == Constraint::divergence) return;
  store(hn::IfThenElse(is_stretched, natural_size, splat(1)),
        batch.results[index].natural_size.data());
}

void pose(Batch& batch) {
  const Problem& problem = batch.problem;
  apply_kernel(batch);
  if (batch.stretched != 0) weigh_stretched_lanes(batch);
  const Vector per_radius = splat(1) / load(batch.support_radius.data());
  for (const std::size_t index : batch.fitted) {
    scale_functional(batch, index, per_radius);
    if (batch.stretched != 0) map_functional(batch, index);
    if (!problem.functionals[index].is_pinned()) continue;
    Vector trace = splat(0);
    for (int a = 0; a < problem.dimension(); ++a)
      trace = trace + load(batch.wanted_of(index), batch.products[1][a][a + 1]);
    store(trace, batch.results[index].trace.data());
  }
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(pose);

void pose_fits(Batch& batch) { HWY_DYNAMIC_DISPATCH(pose)(batch); }

}  // namespace gmls::detail
#endif
