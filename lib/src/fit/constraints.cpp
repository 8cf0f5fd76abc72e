#include "fit/constraints.hpp"

namespace gmls::detail {
namespace {

/// What a functional of several components gives for each monomial of each.
using Wanted = std::vector<double>;

/// A derivative, in the patch's scaled coordinates, of the slope along a direction of space.
void add_slope(const Basis& basis, const Patch& patch, const Exponents& orders,
               const Point& direction, std::span<double> wanted) {
  for (int axis = 0; axis < basis.dimension(); ++axis) {
    Exponents raised = orders;
    ++raised[axis];
    const double share = patch.metric ? patch.support_radius * dot((*patch.metric)[axis], direction)
                                      : direction[axis];
    wanted[basis.index(raised)] += share * raised[axis];
  }
}

std::vector<Wanted> known_functionals(const Problem& problem, const Patch& patch,
                                      const Point& normal) {
  const Basis& basis = problem.basis;
  const std::size_t size = basis.size();
  std::vector<Wanted> known;
  if (problem.constraint == Constraint::normal_slope && normal != Point{})
    add_slope(basis, patch, {}, normal, known.emplace_back(size));
  for (int i = 0; i < basis.size() && problem.constraint == Constraint::divergence; ++i) {
    if (total_order(basis.exponents(i)) == basis.degree()) continue;
    const std::span<double> divergence = known.emplace_back(size * basis.dimension());
    for (int component = 0; component < basis.dimension(); ++component) {
      Point direction{};
      direction[component] = 1;
      add_slope(basis, patch, basis.exponents(i), direction, divergence.subspan(component * size));
    }
  }
  return known;
}

}  // namespace

void apply_constraint(const Problem& problem, const Patch& patch, std::span<const double> kernel,
                      const Point& normal, LeastNormSolver& solver,
                      std::span<ScaledFunctional> functionals) {
  const std::vector<Wanted> known = known_functionals(problem, patch, normal);
  if (known.empty()) return;
  const std::size_t size = problem.basis.size();
  const std::size_t count = patch.size();
  const std::size_t components = known.front().size() / size;
  const std::size_t groups = functionals.size() / components;

  // Columns of weights, in the norm that the fit minimizes.
  std::vector<double> columns;
  const auto append = [&](std::span<const double> wanted) {
    columns.resize(columns.size() + count);
    const std::span<double> weights = std::span(columns).last(count);
    solver.solve(wanted, weights);
    for (std::size_t j = 0; j < count; ++j)
      weights[j] *= kernel[j] > 0 ? 1 / std::sqrt(kernel[j]) : 0;
  };
  for (const Wanted& functional : known) {
    for (std::size_t k = 0; k < components; ++k)
      append(std::span(functional).subspan(k * size, size));
  }
  for (std::size_t group = 0; group < groups; ++group) {
    const std::span<ScaledFunctional> parts = functionals.subspan(group * components, components);
    const double scale = std::ranges::max(parts, {}, &ScaledFunctional::scale).scale;
    for (ScaledFunctional& part : parts) {
      for (double& entry : part.wanted) entry *= scale > 0 ? part.scale / scale : 1;
      part.scale = scale;
      append(part.wanted);
    }
  }
  const std::size_t rows = components * count;
  double* multiples = &columns[rows * known.size()];
  LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', static_cast<lapack_int>(rows),
                static_cast<lapack_int>(known.size()), static_cast<lapack_int>(groups),
                columns.data(), static_cast<lapack_int>(rows), multiples,
                static_cast<lapack_int>(rows));
  for (std::size_t functional = 0; functional < functionals.size(); ++functional) {
    for (std::size_t c = 0; c < known.size(); ++c) {
      for (std::size_t i = 0; i < size; ++i) {
        functionals[functional].wanted[i] -= multiples[functional / components * rows + c] *
                                             known[c][functional % components * size + i];
      }
    }
  }
}

}  // namespace gmls::detail
