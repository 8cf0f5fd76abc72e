#include "fit/batch.hpp"

namespace gmls::detail {
namespace {

auto slopes_of(const Basis& basis) {
  decltype(Batch::Solenoidal::slopes) slopes;
  for (int i = 0; i < basis.size(); ++i) {
    if (total_order(basis.exponents(i)) == basis.degree()) continue;
    slopes.emplace_back();
    for (int axis = 0; axis < basis.dimension(); ++axis) {
      Exponents raised = basis.exponents(i);
      ++raised[axis];
      slopes.back()[axis] = {basis.index(raised), raised[axis]};
    }
  }
  return slopes;
}

}  // namespace

Batch::Batch(const Problem& fitted)
    : problem(fitted), lanes(simd_lanes()), results(fitted.functionals.size()) {
  const Basis& basis = problem.basis;
  const Basis products(basis.dimension(), 2 * basis.degree());
  const int size = padded_size(basis.size());
  // Two further moments, 0 and 1, make up the padding.
  gram_moments.assign(packed_size(size), products.size());
  for (int row = 0; row < size; ++row) {
    if (row >= basis.size()) {
      gram_moments[packed_index(row, row)] = products.size() + 1;
      continue;
    }
    for (int column = 0; column <= row; ++column) {
      const Exponents& a = basis.exponents(row);
      const Exponents& b = basis.exponents(column);
      gram_moments[packed_index(row, column)] =
          products.index({a[0] + b[0], a[1] + b[1], a[2] + b[2]});
    }
  }

  std::size_t terms = 0;
  for (const TargetFunctional& functional : problem.functionals) terms += functional.terms.size();
  const auto vectors = [&](std::size_t count) { return Buffer<double>(count * lanes); };
  const auto padded = static_cast<std::size_t>(size);
  coefficients = vectors(terms);
  moments = vectors(products.size() + 2);
  matrix = vectors(gram_moments.size());
  pivots = vectors(4 * padded);
  unknowns = vectors(functionals_at_once * padded);
  defects = vectors(functionals_at_once * padded);
  if (problem.constraint == Constraint::divergence) {
    solenoidal = {slopes_of(basis), vectors(padded * padded), vectors(gram_moments.size()),
                  vectors(4 * padded), vectors(problem.functionals.size() * padded)};
  }

  std::ptrdiff_t place = 0;
  for (const TargetFunctional& functional : problem.functionals) {
    all_functionals.push_back(all_functionals.size());
    first_terms.push_back(place);
    for (const FunctionalTerm& term : functional.terms) {
      if (!term.varying.empty()) varying_terms.emplace_back(place, &term);
      std::fill_n(coefficients.data() + lanes * place++, lanes, term.constant);
    }
  }
}

void Batch::reserve(int neighbor_count) {
  longest = neighbor_count;
  const int block = neighbor_block(problem.dimension(), problem.degree());
  width = (longest + block - 1) / block * block;
  neighbors.require(static_cast<std::size_t>(width) * neighbor_stride());
  weights.require(problem.functionals.size() * width * lanes);
}

}  // namespace gmls::detail
