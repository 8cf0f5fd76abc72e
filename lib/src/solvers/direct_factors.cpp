#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "operators/sparse_tools.hpp"
#include "solvers/factors.hpp"
#include "support/lapack.hpp"

namespace gmls::detail {
namespace {

struct Tridiagonal final : Factors {
  std::vector<double> lower, diagonal, upper, second_upper;
  std::vector<lapack_int> pivots;

  void solve(const Eigen::VectorXd& right_side, Eigen::VectorXd& solution) const override {
    solution = right_side;
    const auto size = static_cast<lapack_int>(diagonal.size());
    LAPACKE_dgttrs_work(LAPACK_COL_MAJOR, 'N', size, 1, lower.data(), diagonal.data(), upper.data(),
                        second_upper.data(), pivots.data(), solution.data(), size);
  }
};

struct SparseLu final : Factors {
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;

  void solve(const Eigen::VectorXd& right_side, Eigen::VectorXd& solution) const override {
    solution = lu.solve(right_side);
  }
};

struct SparseCholesky final : Factors {
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> ldlt;

  void solve(const Eigen::VectorXd& right_side, Eigen::VectorXd& solution) const override {
    solution = ldlt.solve(right_side);
  }
};

}  // namespace

std::unique_ptr<Factors> cholesky_factors(const Operator& matrix) {
  auto factors = std::make_unique<SparseCholesky>();
  factors->ldlt.compute(Eigen::SparseMatrix<double>(matrix.matrix()));
  if (factors->ldlt.info() != Eigen::Success || !(factors->ldlt.vectorD().minCoeff() > 0))
    return nullptr;
  return factors;
}

std::unique_ptr<Factors> tridiagonal_factors(const Operator& matrix) {
  auto factors = std::make_unique<Tridiagonal>();
  for (Index i = 0; i < matrix.rows(); ++i) {
    const SparseRow row = row_of(matrix, i);
    if (i > 0) factors->lower.push_back(row.at(i - 1));
    factors->diagonal.push_back(row.at(i));
    factors->upper.push_back(row.at(i + 1));
  }
  factors->second_upper.resize(matrix.rows());
  factors->pivots.resize(matrix.rows());
  if (LAPACKE_dgttrf_work(matrix.rows(), factors->lower.data(), factors->diagonal.data(),
                          factors->upper.data(), factors->second_upper.data(),
                          factors->pivots.data()) != 0)
    return nullptr;
  return factors;
}

std::unique_ptr<Factors> lu_factors(const Operator& matrix) {
  auto factors = std::make_unique<SparseLu>();
  // Keeping to the diagonal where it is not small keeps the factors sparse.
  factors->lu.setPivotThreshold(0.1);
  factors->lu.compute(Eigen::SparseMatrix<double>(matrix.matrix()));
  if (factors->lu.info() != Eigen::Success) return nullptr;
  return factors;
}

}  // namespace gmls::detail
