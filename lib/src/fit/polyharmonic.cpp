#include "fit/polyharmonic.hpp"

#include <numeric>

#include "support/lapack.hpp"

namespace gmls::detail {
namespace {

/// A derivative of |x|^power, by the chain rule through s = |x|^2.
double radial_derivative(const Point& x, int power, const Exponents& orders) {
  const double r = norm(x);
  if (r == 0) return 0;
  const auto factor = [&](int axis, int pairs) {
    const int singles = orders[axis] - 2 * pairs;
    return factorial(orders[axis]) / (factorial(pairs) * factorial(singles)) *
           integer_power(2 * x[axis], singles);
  };
  double sum = 0;
  for (int i = 0; 2 * i <= orders[0]; ++i) {
    for (int j = 0; 2 * j <= orders[1]; ++j) {
      for (int k = 0; 2 * k <= orders[2]; ++k) {
        double in_s = integer_power(r, power);
        for (int n = 0; n < total_order(orders) - i - j - k; ++n)
          in_s *= (0.5 * power - n) / (r * r);
        sum += factor(0, i) * factor(1, j) * factor(2, k) * in_s;
      }
    }
  }
  return sum;
}

bool solve_on(std::span<const int> kept, const Basis& basis, int power, const Patch& patch,
              const ScaledFunctional& scaled, std::span<double> weights) {
  const std::size_t count = kept.size();
  const std::size_t size = count + basis.size();
  std::vector<double> matrix(size * size);
  std::vector<double> side(count);
  side.insert(side.end(), scaled.wanted.begin(), scaled.wanted.end());
  for (std::size_t j = 0; j < count; ++j) {
    const Point& point = patch.scaled[kept[j]];
    for (std::size_t i = j + 1; i < count; ++i) {
      matrix[j * size + i] = integer_power(norm(patch.scaled[kept[i]] - point), power);
    }
    basis.evaluate(point, 1, &matrix[j * size + count]);
    for (int i = 0; i < basis.size(); ++i) {
      if (scaled.wanted[i] == 0) continue;
      side[j] += scaled.wanted[i] / factorial(basis.exponents(i)) *
                 radial_derivative(-1.0 * point, power, basis.exponents(i));
    }
  }
  const auto n = static_cast<lapack_int>(size);
  std::vector<lapack_int> pivots(size);
  if (LAPACKE_dsysv(LAPACK_COL_MAJOR, 'L', n, 1, matrix.data(), n, pivots.data(), side.data(), n) !=
      0)
    return false;
  std::ranges::fill(weights, 0);
  for (std::size_t j = 0; j < count; ++j) weights[kept[j]] = side[j] * scaled.scale;
  return true;
}

/// Returns whether there was a pair closer than `distance`.
bool drop_twin(std::vector<int>& kept, const Patch& patch, double distance) {
  int twin = -1;
  for (const int a : kept) {
    for (const int b : kept) {
      const double gap = norm(patch.scaled[a] - patch.scaled[b]);
      if (a >= b || gap >= distance) continue;
      distance = gap;
      twin = squared_norm(patch.scaled[a]) > squared_norm(patch.scaled[b]) ? a : b;
    }
  }
  return std::erase(kept, twin) > 0;
}

}  // namespace

bool polyharmonic_weights(const Basis& basis, const TargetFunctional& functional,
                          const Patch& patch, const ScaledFunctional& scaled,
                          std::span<double> weights) {
  const int power =
      basis.degree() == 0 ? 1 : std::max(3, functional.order + 1 + functional.order % 2);
  std::vector<int> kept(patch.size());
  std::iota(kept.begin(), kept.end(), 0);
  constexpr double always_too_close = 1e-5;
  constexpr double too_close_if_failing = 0.05;
  while (drop_twin(kept, patch, always_too_close)) {
  }
  for (int attempt = 0; attempt < 5 && std::ssize(kept) >= basis.size(); ++attempt) {
    if (solve_on(kept, basis, power, patch, scaled, weights) &&
        !failed_check(measure(basis, patch, scaled, weights), functional)) {
      return true;
    }
    if (!drop_twin(kept, patch, too_close_if_failing)) break;
  }
  return false;
}

}  // namespace gmls::detail
