// The divergence-free fit, as constraints.hpp describes it, from the scalar Gram matrix G.
#if defined(GMLS_SOLENOIDAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_SOLENOIDAL_INL
#undef GMLS_SOLENOIDAL_INL
#else
#define GMLS_SOLENOIDAL_INL
#endif

#include "fit/simd/ldl-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

/// With D_k the matrix of d/dx_k on the monomials, factorizes the sum of D_k G^-1 D_k^T.
inline HWY_NOINLINE void factorize_divergence(Batch& batch, int size) {
  Batch::Solenoidal& work = batch.solenoidal;
  double* inverse = work.inverse.data();
  std::fill_n(inverse, size * size * lanes, 0.0);
  for (int i = 0; i < size; ++i) store(splat(1), inverse, i * size + i);
  for (int first = 0; first < size; first += sides_at_once) {
    solve(batch.matrix.data(), size, batch.pivots.data(), inverse + lanes * first * size,
          std::min(sides_at_once, size - first));
  }
  const auto count = static_cast<int>(work.slopes.size());
  for (int a = 0; a < padded_size(count); ++a) {
    for (int b = 0; b < padded_size(a + 1); ++b) {
      Vector sum = splat(a >= count && a == b ? 1 : 0);
      for (int k = 0; k < batch.problem.dimension() && a < count && b <= a; ++k) {
        const auto& [row, row_factor] = work.slopes[a][k];
        const auto& [column, column_factor] = work.slopes[b][k];
        sum =
            hn::MulAdd(splat(row_factor * column_factor), load(inverse, row * size + column), sum);
      }
      store(sum, work.matrix.data(), packed_index(a, b));
    }
  }
  factorize(work.matrix.data(), padded_size(count), work.pivots.data());
}

/// Sets what the functionals of one output, from `first`, must give, and their common scale.
inline HWY_NOINLINE void constrain_output(Batch& batch, std::size_t first, int size) {
  const Problem& problem = batch.problem;
  Batch::Solenoidal& work = batch.solenoidal;
  const int dimension = problem.dimension();
  const auto wanted_of = [&](int k) { return batch.wanted_of(first + k); };
  Vectors<3> scales;
  Vector scale = splat(0);
  for (int k = 0; k < dimension; ++k) {
    scales[k] = load(batch.results[first + k].scale.data());
    scale = hn::Max(scale, scales[k]);
  }
  const auto count = static_cast<int>(work.slopes.size());
  double* multiples = batch.unknowns.data();
  std::fill_n(multiples, padded_size(count) * lanes, 0.0);
  for (int k = 0; k < dimension; ++k) {
    store(scale, batch.results[first + k].scale.data());
    for (const FunctionalTerm& term : problem.functionals[first + k].terms) {
      const Vector wanted = load(wanted_of(k), term.monomial) * (scales[k] / scale);
      store(wanted, wanted_of(k), term.monomial);
      for (int a = 0; a < count; ++a) {
        const auto& [monomial, factor] = work.slopes[a][k];
        const Vector entry =
            splat(factor) * load(work.inverse.data(), term.monomial * size + monomial);
        store(hn::MulAdd(entry, wanted, load(multiples, a)), multiples, a);
      }
    }
  }
  solve(work.matrix.data(), padded_size(count), work.pivots.data(), multiples, 1);
  for (int k = 0; k < dimension; ++k) {
    for (int a = 0; a < count; ++a) {
      const auto& [monomial, factor] = work.slopes[a][k];
      store(hn::NegMulAdd(splat(factor), load(multiples, a), load(wanted_of(k), monomial)),
            wanted_of(k), monomial);
    }
  }
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
