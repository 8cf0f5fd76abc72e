#include "rows/defaults.hpp"

#include <vector>

#include "fit/basis.hpp"

namespace gmls::detail {
namespace {

/// The sum of |weights| for a derivative at 0 from the points first, ..., first + degree.
double lagrange_weight_sum(int degree, int order, int first) {
  double sum = 0;
  for (int node = first; node <= first + degree; ++node) {
    std::vector<double> polynomial(degree + 1);
    polynomial[0] = 1;
    for (int other = first; other <= first + degree; ++other) {
      if (other == node) continue;
      for (int k = degree; k >= 0; --k) {
        polynomial[k] = ((k > 0 ? polynomial[k - 1] : 0) - other * polynomial[k]) / (node - other);
      }
    }
    sum += factorial(order) * std::abs(polynomial[order]);
  }
  return sum;
}

}  // namespace

int default_neighbors(int dimension, int degree) {
  const int size = basis_size(dimension, degree);
  if (dimension == 1) return std::max(3, 2 * size - 1);
  if (dimension == 2) return degree <= 2 ? 5 + 4 * degree : 2 * size;
  return degree <= 2 ? 7 + 10 * degree : (16 * size + 6) / 7;
}

int default_max_neighbors(int dimension, int degree, int neighbors) {
  constexpr int most = 1 << 28;
  // A row on a wall of hexahedra takes as many rings as its degree.
  const int on_wall = (degree + 1) * static_cast<int>(integer_power(2 * degree + 1, dimension - 1));
  return std::max(on_wall,
                  5 * std::min(most, std::max(neighbors, default_neighbors(dimension, degree))));
}

double one_sided_weight_sum(int degree, int order) {
  // A value at the first point is just that point's, so its yardstick is one step of extrapolation.
  return order > degree ? 0 : lagrange_weight_sum(degree, order, order == 0 ? 1 : 0);
}

double default_weight_bound_limit(int degree, int order, double support_scale) {
  constexpr double allowance = 50;
  return allowance * integer_power(support_scale * degree, order) *
         one_sided_weight_sum(degree, order);
}

double default_weight_bound_limit(const TargetFunctional& functional, const Problem& problem) {
  double limit = 0;
  for (int order = 0; order <= functional.order; ++order) {
    if (std::ranges::count(functional.terms, order, &FunctionalTerm::order) == 0) continue;
    limit =
        std::max(limit, default_weight_bound_limit(problem.degree(), order, problem.support_scale));
  }
  return limit;
}

StencilOptions default_fit(int degree, const StencilOptions& given, OnFailure on_failure) {
  return {.degree = std::min(max_degree, degree),
          .periodic = given.periodic,
          .surface = given.surface,
          .on_failure = on_failure,
          .threads = given.threads,
          .max_memory = given.max_memory};
}

}  // namespace gmls::detail
