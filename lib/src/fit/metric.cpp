// The parts of Patch and ScaledFunctional that deal with a stretched neighbourhood.

#include "fit/patch.hpp"
#include "support/lapack.hpp"

namespace gmls::detail {

bool Patch::whiten(const Problem& problem, double finest_spacing) {
  const int dimension = problem.dimension();
  if (size() <= dimension) return false;
  std::vector<double> matrix;
  for (int axis = 0; axis < dimension; ++axis) {
    for (const Point& offset : offsets) matrix.push_back(offset[axis]);
  }
  Point widths{};
  Point unconverged{};
  std::array<double, 9> axes{};
  LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'A', size(), dimension, matrix.data(), size(),
                 widths.data(), nullptr, 1, axes.data(), 3, unconverged.data());
  if (!(widths[dimension - 1] > 1e-10 * widths[0])) return false;

  std::array<Point, 3> map{};
  for (int i = 0; i < dimension; ++i)
    map[i] = (1 / widths[i]) * Point{axes[i], axes[3 + i], axes[6 + i]};
  const auto mapped = [&](const Point& d) {
    return Point{dot(map[0], d), dot(map[1], d), dot(map[2], d)};
  };
  double farthest = 0;
  for (const Point& offset : offsets) farthest = std::max(farthest, norm(mapped(offset)));
  for (Point& row : map) row = (1 / (problem.support_scale * farthest)) * row;
  scaled.clear();
  for (const Point& offset : offsets) scaled.push_back(mapped(offset));
  metric = map;
  aspect = widths[0] / widths[dimension - 1];
  // A curved layer is wider than its spacing by its sagitta, which says nothing about the weights.
  support_radius =
      std::min(1 / norm(map[dimension - 1]), problem.support_in_spacings() * finest_spacing);
  return true;
}

void add_mapped_derivative(const Basis& basis, const std::array<Point, 3>& metric,
                           const Exponents& orders, double coefficient, std::span<double> sums) {
  // Each d/dx_a is the sum over b of metric[b][a] d/dxi_b; multiply these out.
  std::vector<double> product(basis.size());
  product[0] = coefficient;
  for (int a = 0; a < basis.dimension(); ++a) {
    for (int k = 0; k < orders[a]; ++k) {
      std::vector<double> next(basis.size());
      for (int i = 0; i < basis.size(); ++i) {
        for (int b = 0; b < basis.dimension() && product[i] != 0; ++b) {
          Exponents raised = basis.exponents(i);
          ++raised[b];
          next[basis.index(raised)] += product[i] * metric[b][a];
        }
      }
      product = std::move(next);
    }
  }
  for (int i = 0; i < basis.size(); ++i) sums[i] += product[i] * factorial(basis.exponents(i));
}

}  // namespace gmls::detail
