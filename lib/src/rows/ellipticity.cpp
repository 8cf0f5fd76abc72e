#include "rows/ellipticity.hpp"

#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

/// The sign of the trace of the second-order part: 1 for the Laplacian.
double diffusion_sign(const TargetFunctional& functional, Index row) {
  double trace = 0;
  for (const FunctionalTerm& term : functional.terms) {
    if (term.order == 2 && term.factorial == 2) trace += term.coefficient(row);
  }
  return trace < 0 ? -1 : 1;
}

/// Definite, or zero: a coefficient may vanish in places.
bool is_definite_at(const TargetFunctional& functional, const Basis& basis, Index row) {
  std::array<Point, 3> a{};
  for (const FunctionalTerm& term : functional.terms) {
    if (term.order != 2) continue;
    const Exponents& orders = basis.exponents(term.monomial);
    const int first = orders[0] > 0 ? 0 : orders[1] > 0 ? 1 : 2;
    const int last = orders[2] > 0 ? 2 : orders[1] > 0 ? 1 : 0;
    a[last][first] = diffusion_sign(functional, row) * term.coefficient(row) * term.factorial;
  }
  if (a == std::array<Point, 3>{}) return true;
  for (int k = 0; k < basis.dimension(); ++k) {
    if (!(a[k][k] > 0)) return false;
    for (int i = k + 1; i < basis.dimension(); ++i) {
      for (int j = k + 1; j <= i; ++j) a[i][j] -= a[i][k] * (a[j][k] / a[k][k]);
    }
  }
  return true;
}

bool is_elliptic(const TargetFunctional& functional, const Basis& basis, Index rows) {
  const bool varies = std::ranges::any_of(
      functional.terms, [](const FunctionalTerm& term) { return !term.varying.empty(); });
  for (Index row = 0; row < (varies ? rows : 1); ++row) {
    if (!is_definite_at(functional, basis, row)) return false;
  }
  return true;
}

/// Lower-order terms would hide the centre share, and dxx or dxy alone have no typical one. Going
/// by the Laplacian for those also repairs them on the same rows, so they still sum to it.
TargetFunctional probe_for(const TargetFunctional& functional, const Problem& problem) {
  TargetFunctional probe{.name = functional.name,
                         .order = 2,
                         .weight_bound_limit = functional.weight_bound_limit,
                         .elliptic = true};
  if (functional.elliptic) {
    std::ranges::copy_if(functional.terms, std::back_inserter(probe.terms),
                         [](const FunctionalTerm& term) { return term.order == 2; });
    return probe;
  }
  for (int axis = 0; axis < problem.dimension(); ++axis) {
    Exponents orders{};
    orders[axis] = 2;
    probe.terms.push_back({problem.basis.index(orders), 2, 2, 1});
  }
  probe.weight_bound_limit =
      std::max(probe.weight_bound_limit,
               default_weight_bound_limit(problem.degree(), 2, problem.support_scale));
  return probe;
}

}  // namespace

double drift_ratio(const TargetFunctional& functional, Index row) {
  double drift = 0;
  double trace = 0;
  int axes = 0;
  for (const FunctionalTerm& term : functional.terms) {
    if (term.order == 1) drift = std::hypot(drift, term.coefficient(row));
    if (term.order != 2 || term.factorial != 2) continue;
    trace += term.coefficient(row);
    ++axes;
  }
  return drift * axes / std::abs(trace);
}

bool amplifies_constants(const TargetFunctional& functional, Index row) {
  return std::ranges::any_of(functional.terms, [&](const FunctionalTerm& term) {
    return term.order == 0 && term.coefficient(row) * diffusion_sign(functional, row) > 0;
  });
}

void add_stability_probes(Problem& problem, Index rows) {
  std::vector<TargetFunctional>& functionals = problem.functionals;
  for (std::size_t index = 0, asked = functionals.size(); index < asked; ++index) {
    if (functionals[index].order != 2) continue;
    functionals[index].elliptic = is_elliptic(functionals[index], problem.basis, rows);
    TargetFunctional probe = probe_for(functionals[index], problem);
    auto same = std::ranges::find(functionals, probe.terms, &TargetFunctional::terms);
    if (same == functionals.end()) same = functionals.insert(same, std::move(probe));
    functionals[index].probe = same->probe = same - functionals.begin();
  }
}

}  // namespace gmls::detail
