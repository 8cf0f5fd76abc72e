#include "support/dirichlet.hpp"

#include <Eigen/SparseLU>

#include "support/lapack.hpp"

namespace gmls::test {

std::vector<bool> on_unit_box(const Cloud& cloud) {
  std::vector<bool> boundary(cloud.size());
  for (std::size_t k = 0; k < cloud.coordinates.size(); ++k) {
    if (cloud.coordinates[k] == 0 || cloud.coordinates[k] == 1)
      boundary[k / cloud.dimension] = true;
  }
  return boundary;
}

Cloud random_box(int dimension, int cells, std::uint64_t seed) {
  Cloud cloud = random_cloud(dimension, static_cast<Index>(std::pow(cells - 1, dimension)), seed);
  const Cloud grid = jittered_grid(dimension, cells + 1, 0);
  const std::vector<bool> boundary = on_unit_box(grid);
  for (Index i = 0; i < grid.size(); ++i) {
    if (boundary[i]) add_point(cloud, CloudView(grid).point(i));
  }
  return cloud;
}

double rightmost_eigenvalue(const Operator& op, const std::vector<bool>& boundary) {
  std::vector<Index> place(op.rows());
  lapack_int size = 0;
  for (Index row = 0; row < op.rows(); ++row) place[row] = boundary[row] ? -1 : size++;
  std::vector<double> dense(static_cast<std::size_t>(size) * size);
  for (Index row = 0; row < op.rows(); ++row) {
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1] && !boundary[row]; ++k) {
      if (!boundary[op.columns()[k]])
        dense[place[row] * size + place[op.columns()[k]]] = op.weights()[k];
    }
  }
  std::vector<double> real(size);
  std::vector<double> imaginary(size);
  REQUIRE(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, dense.data(), size, real.data(),
                        imaginary.data(), nullptr, 1, nullptr, 1) == 0);
  return std::ranges::max(real);
}

bool is_definite(const Operator& op) {
  const Index size = op.rows();
  std::vector<double> dense(static_cast<std::size_t>(size) * size);
  for (Index row = 0; row < size; ++row) {
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k) {
      dense[row * size + op.columns()[k]] += op.weights()[k];
      dense[op.columns()[k] * size + row] += op.weights()[k];
    }
  }
  return LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', size, dense.data(), size) == 0;
}

double dirichlet_error(const Operator& op, const std::vector<bool>& boundary,
                       const Eigen::VectorXd& u, const Eigen::VectorXd& f) {
  std::vector<double> inside(op.rows());
  std::vector<double> outside(op.rows());
  Eigen::VectorXd side = f;
  for (Index row = 0; row < op.rows(); ++row) {
    (boundary[row] ? outside : inside)[row] = 1;
    if (boundary[row]) side[row] = u[row];
  }
  const Operator system = op.scaled_by(inside) + Operator::identity(op.rows()).scaled_by(outside);
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> solver(
      Eigen::SparseMatrix<double>(system.matrix()));
  return (solver.solve(side) - u).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace gmls::test
