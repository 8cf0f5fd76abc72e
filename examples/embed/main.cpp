// A solver that has its own arrays and its own Eigen factorization takes a Laplacian from gmls.
// It solves Poisson's equation on a square whose inner points move.

#include <Eigen/SparseLU>
#include <cmath>
#include <cstdio>
#include <gmls/rebuild.hpp>
#include <vector>

namespace {

constexpr int side = 41;
constexpr int count = side * side;

bool on_boundary(int point) {
  return point % side % (side - 1) == 0 || point / side % (side - 1) == 0;
}
double exact(const double* at) { return std::sin(2 * at[0]) * std::exp(at[1]); }
double source(const double* at) { return -3 * exact(at); }

/// Writes x0 y0 x1 y1 ...: a grid whose inner points wander by a quarter of its spacing.
void place_points(double time, std::vector<double>& xy) {
  for (int point = 0; point < count; ++point) {
    const double reach = on_boundary(point) ? 0 : 0.25;
    const std::div_t place = std::div(point, side);
    xy[2 * point] = (place.rem + reach * std::sin(7.0 * point + time)) / (side - 1);
    xy[2 * point + 1] = (place.quot + reach * std::cos(3.0 * point + time)) / (side - 1);
  }
}

/// Keeps the pattern: a boundary row becomes u = value, and holds zeros elsewhere.
Eigen::SparseMatrix<double> with_dirichlet_rows(const gmls::Operator::EigenView& laplacian) {
  Eigen::SparseMatrix<double> matrix = laplacian;
  for (int column = 0; column < count; ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(matrix, column); entry; ++entry) {
      if (on_boundary(entry.index())) entry.valueRef() = entry.index() == column ? 1 : 0;
    }
  }
  return matrix;
}

}  // namespace

int main() try {
  // 1. The host's own array, which gmls only borrows.
  std::vector<double> xy(2 * count);
  place_points(0, xy);
  const gmls::CloudView cloud(xy, 2);

  // 2. The operator, and an Eigen view of its weights.
  const gmls::StencilOptions options{.degree = 4};
  gmls::Operator laplacian = gmls::build_operator(cloud, gmls::laplacian(), options);
  const gmls::Operator::EigenView view = laplacian.matrix();

  // 3. The host's own solver. The pattern never changes, so it is analysed once.
  Eigen::SparseLU<Eigen::SparseMatrix<double>> solver;
  solver.analyzePattern(with_dirichlet_rows(view));

  for (const double time : {0.0, 0.5, 1.0}) {
    // 4. Move the points, and fit new weights in the same storage. The view follows.
    place_points(time, xy);
    gmls::rebuild_weights(laplacian, cloud, gmls::laplacian(), options);

    // 5. Solve, and compare with the exact solution.
    Eigen::VectorXd right_side(count);
    Eigen::VectorXd expected(count);
    for (int point = 0; point < count; ++point) {
      expected[point] = exact(&xy[2 * point]);
      right_side[point] = on_boundary(point) ? expected[point] : source(&xy[2 * point]);
    }
    solver.factorize(with_dirichlet_rows(view));
    if (solver.info() != Eigen::Success) throw std::runtime_error(solver.lastErrorMessage());
    const double error = (solver.solve(right_side) - expected).lpNorm<Eigen::Infinity>();
    std::printf("t = %.1f: largest error %.1e\n", time, error);
    if (!(error < 1e-5)) return 1;
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
