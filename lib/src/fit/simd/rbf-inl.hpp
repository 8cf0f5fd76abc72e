// Cubic polyharmonic RBF-FD weights, for derivatives up to second order.
#if defined(GMLS_RBF_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_RBF_INL
#undef GMLS_RBF_INL
#else
#define GMLS_RBF_INL
#endif

#include "fit/simd/ldl-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

/// Factorizes [Phi P; P^T 0] for the scaled neighbourhoods, and returns its padded size.
/// Phi is r^3 - 4 r^2 + 16. Under the constraints that gives the weights of r^3, and on the unit
/// ball it is positive definite, so no pivoting is needed.
template <int Dim>
int factorize_saddle(Batch& batch) {
  const Basis& basis = batch.problem.basis;
  const int width = batch.width;
  const int size = padded_size(width + basis.size());
  batch.saddle.require(static_cast<std::size_t>(packed_size(size)) * lanes);
  batch.saddle_pivots.require(std::size_t{4} * size * lanes);
  batch.saddle_unknowns.require(std::size_t{sides_at_once} * size * lanes);
  double* HWY_RESTRICT matrix = batch.saddle.data();
  const double* neighbors = batch.neighbors.data();
  constexpr std::ptrdiff_t columns = Dim + Batch::extra_columns;
  const Vector counts = load(batch.counts.data());

  for (int i = 0; i < size; ++i) {
    double* row = matrix + packed_index(i, 0) * lanes;
    const auto present = hn::Lt(splat(i), counts);
    for (std::ptrdiff_t j = 0; j < i && i < width; ++j) {
      Vector squared = splat(0);
      for (int axis = 0; axis < Dim; ++axis) {
        const Vector gap =
            load(neighbors, i * columns + axis) - load(neighbors, j * columns + axis);
        squared = hn::MulAdd(gap, gap, squared);
      }
      store(
          hn::IfThenElseZero(present, hn::MulAdd(squared, hn::Sqrt(squared) - splat(4), splat(16))),
          row, 3 * j);
    }
    const int monomial = i - width;
    const bool is_constraint = monomial >= 0 && monomial < basis.size();
    for (int j = monomial < 0 ? i : 0; j < padded_size(i + 1); ++j) store(splat(0), row, 3 * j);
    if (!is_constraint) store(splat(16), row, 3 * i);
    if (!is_constraint) continue;

    // Each monomial is an earlier one times a coordinate.
    Exponents lower = basis.exponents(monomial);
    const int axis = lower[0] > 0 ? 0 : lower[1] > 0 ? 1 : 2;
    --lower[axis];
    const double* earlier =
        monomial > 0 ? matrix + packed_index(width + basis.index(lower), 0) * lanes : nullptr;
    for (std::ptrdiff_t j = 0; j < width; ++j) {
      store(earlier != nullptr ? load(earlier, 3 * j) * load(neighbors, j * columns + axis)
                               : hn::IfThenElseZero(hn::Lt(splat(j), counts), splat(1)),
            row, 3 * j);
    }
  }
  factorize(matrix, size, batch.saddle_pivots.data());
  return size;
}

/// The right-hand side: the functional applied to each neighbour's basis function, then to the
/// monomials.
template <int Dim>
void saddle_side(const Batch& batch, const TargetFunctional& functional, const double* wanted,
                 int size, double* HWY_RESTRICT side) {
  const Basis& basis = batch.problem.basis;
  for (int i = 0; i < size; ++i) store(splat(0), side, i);
  for (int i = 0; i < basis.size(); ++i) store(load(wanted, i), side, batch.width + i);
  for (const FunctionalTerm& term : functional.terms) {
    const Vector coefficient = load(wanted, term.monomial) * splat(1 / term.factorial);
    std::array<int, 2> axes{};
    for (int axis = 0, found = 0; axis < Dim; ++axis) {
      for (int k = 0; k < basis.exponents(term.monomial)[axis]; ++k) axes[found++] = axis;
    }
    const double* neighbor = batch.neighbors.data();
    for (int j = 0; j < batch.width; ++j, neighbor += (Dim + Batch::extra_columns) * lanes) {
      const Vector r = load(neighbor, Dim + Batch::distance);
      Vector derivative = splat(-3) * r * load(neighbor, axes[0]);
      if (term.order == 0) derivative = r * r * (r - splat(4));
      if (term.order == 2) {
        const Vector mixed =
            load(neighbor, axes[0]) * load(neighbor, axes[1]) / hn::Max(r, splat(1e-300));
        derivative = splat(3) * (axes[0] == axes[1] ? mixed + r : mixed);
      }
      store(hn::MulAdd(coefficient, derivative, load(side, j)), side, j);
    }
  }
}

/// Leaves the weights of `sides` functionals in the batch, to be checked.
template <int Dim>
void solve_saddle(Batch& batch, int size, std::size_t first, int sides) {
  double* unknowns = batch.saddle_unknowns.data();
  for (int s = 0; s < sides; ++s) {
    saddle_side<Dim>(batch, batch.problem.functionals[first + s], batch.wanted_of(first + s), size,
                     unknowns + lanes * s * size);
  }
  solve(batch.saddle.data(), size, batch.saddle_pivots.data(), unknowns, sides);
  for (int s = 0; s < sides; ++s)
    std::copy_n(unknowns + lanes * s * size, batch.width * lanes, batch.weights_of(first + s));
  // Points that nearly coincide show as a tiny pivot, and are left to LAPACK.
  Vector loss = load(batch.pivot_loss.data());
  for (int j = 0; j < batch.width; ++j)
    loss = loss + splat(100) * hn::Abs(load(batch.saddle_pivots.data(), j));
  store(loss, batch.pivot_loss.data());
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
