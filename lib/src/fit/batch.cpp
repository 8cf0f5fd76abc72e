#include "fit/batch.hpp"

namespace gmls::detail {
namespace {

int product_with_axis(const Basis& basis, int monomial, int axis) {
  Exponents raised = basis.exponents(monomial);
  ++raised[axis];
  return basis.index(raised);
}

auto slopes_of(const Basis& basis) {
  decltype(Batch::Solenoidal::slopes) slopes;
  for (int i = 0; i < basis.size(); ++i) {
    if (total_order(basis.exponents(i)) == basis.degree()) continue;
    slopes.emplace_back();
    for (int axis = 0; axis < basis.dimension(); ++axis)
      slopes.back()[axis] = {product_with_axis(basis, i, axis), basis.exponents(i)[axis] + 1};
  }
  return slopes;
}

auto products_of(const Basis& basis) {
  decltype(Batch::products) products(basis.degree());
  for (int i = 0; i < basis.size(); ++i) {
    const int order = total_order(basis.exponents(i));
    if (order == basis.degree()) continue;
    std::array<int, 4>& places = products[order].emplace_back(std::array<int, 4>{i});
    for (int axis = 0; axis < basis.dimension(); ++axis)
      places[axis + 1] = product_with_axis(basis, i, axis);
  }
  return products;
}

/// Two further moments, 0 and 1, make up the padding.
std::vector<std::uint16_t> gram_moments_of(const Basis& basis) {
  const Basis products(basis.dimension(), 2 * basis.degree());
  std::vector<std::uint16_t> moments(packed_size(basis.size()), products.size());
  for (int row = basis.size(); row < padded_size(basis.size()); ++row)
    moments[packed_index(row, row)] = products.size() + 1;
  for (int row = 0; row < basis.size(); ++row) {
    for (int column = 0; column <= row; ++column) {
      const Exponents& a = basis.exponents(row);
      const Exponents& b = basis.exponents(column);
      moments[packed_index(row, column)] = products.index({a[0] + b[0], a[1] + b[1], a[2] + b[2]});
    }
  }
  return moments;
}

}  // namespace

Batch::Batch(const Problem& given)
    : problem(given),
      lanes(simd_lanes()),
      padded_basis(padded_size(given.basis.size())),
      results(given.functionals.size()),
      products(products_of(given.basis)) {
  const Basis& basis = problem.basis;
  if (basis.degree() <= max_simd_degree) gram_moments = gram_moments_of(basis);

  std::size_t terms = 0;
  for (const TargetFunctional& functional : problem.functionals) terms += functional.terms.size();
  const auto vectors = [&](std::size_t count) { return Buffer<double>(count * lanes); };
  const auto padded = static_cast<std::size_t>(padded_basis);
  coefficients = vectors(terms);
  wanted = vectors(results.size() * padded);
  moments = vectors(basis_size(basis.dimension(), 2 * basis.degree()) + 2);
  matrix = vectors(gram_moments.size());
  pivots = vectors(4 * padded);
  unknowns = vectors((results.size() + 1) * padded);
  defects = vectors(padded);
  if (problem.constraint == Constraint::divergence) {
    solenoidal = {slopes_of(basis), vectors(padded * padded), vectors(gram_moments.size()),
                  vectors(4 * padded)};
  }

  std::ptrdiff_t place = 0;
  for (const TargetFunctional& functional : problem.functionals) {
    fitted.push_back(first_terms.size());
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
  weights.require(results.size() * width * lanes);
}

}  // namespace gmls::detail
