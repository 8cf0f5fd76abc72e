#include "solvers/bicgstab.hpp"

#include <Eigen/IterativeLinearSolvers>

namespace gmls::detail {
struct MatrixFree;
}

// Eigen's manual prescribes this, and the names below, under "Matrix-free solvers".
template <>
struct Eigen::internal::traits<gmls::detail::MatrixFree> : traits<SparseMatrix<double>> {};

namespace gmls::detail {

// NOLINTBEGIN(readability-identifier-naming)
struct MatrixFree : Eigen::EigenBase<MatrixFree> {
  using Scalar = double;
  using RealScalar = double;
  using StorageIndex = int;
  enum {
    ColsAtCompileTime = Eigen::Dynamic,
    MaxColsAtCompileTime = Eigen::Dynamic,
    IsRowMajor = 0
  };

  const Operator* matrix = nullptr;
  int threads = 0;

  [[nodiscard]] Eigen::Index rows() const { return matrix->rows(); }
  [[nodiscard]] Eigen::Index cols() const { return matrix->cols(); }
  Eigen::VectorXd operator*(const Eigen::VectorXd& x) const {
    Eigen::VectorXd result(x.size());
    matrix->apply(x, result, threads);
    return result;
  }
};
// NOLINTEND(readability-identifier-naming)

namespace {

struct ReadyPreconditioner : Eigen::IdentityPreconditioner {
  const Factors* factors = nullptr;

  [[nodiscard]] Eigen::VectorXd solve(const Eigen::VectorXd& b) const {
    Eigen::VectorXd x;
    factors->solve(b, x);
    return x;
  }
};

}  // namespace

int bicgstab(const Operator& matrix, const Factors& preconditioner,
             const Eigen::VectorXd& right_side, double reduction, int max_iterations, int threads,
             Eigen::VectorXd& solution) {
  const MatrixFree product{{}, &matrix, threads};
  Eigen::BiCGSTAB<MatrixFree, ReadyPreconditioner> solver(product);
  solver.preconditioner().factors = &preconditioner;
  solver.setTolerance(reduction).setMaxIterations(max_iterations);
  solution = solver.solve(right_side);
  return static_cast<int>(solver.iterations());
}

}  // namespace gmls::detail
