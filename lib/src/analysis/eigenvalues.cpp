// GCC 12 sees a use after free where Spectra resizes a vector to 0.
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Wuse-after-free"
#endif

#include "analysis/eigenvalues.hpp"

#include <Spectra/GenEigsSolver.h>

#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"
#include "support/lapack.hpp"

namespace gmls::detail {
namespace {

struct Product {
  using Scalar = double;
  const std::function<void(const double*, double*)>& product;
  Eigen::Index size;

  [[nodiscard]] Eigen::Index rows() const { return size; }
  [[nodiscard]] Eigen::Index cols() const { return size; }
  void perform_op(const double* x, double* y) const { product(x, y); }
};

/// Spectra shows only converged values, and the others are what outlines the spectrum.
struct Arnoldi : Spectra::GenEigsSolver<Product> {
  using GenEigsSolver::GenEigsSolver;
  [[nodiscard]] const auto& ritz_values() const { return m_ritz_val; }
};

}  // namespace

std::vector<Complex> dense_eigenvalues(const Operator& matrix) {
  const Index size = matrix.rows();
  std::vector<double> dense(static_cast<std::size_t>(size) * size);
  for (Index i = 0; i < size; ++i) {
    const SparseRow row = row_of(matrix, i);
    for (int k = 0; k < row.size(); ++k) dense[Offset{row.columns[k]} * size + i] = row.weights[k];
  }
  std::vector<double> real(size);
  std::vector<double> imaginary(size);
  if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, dense.data(), size, real.data(),
                    imaginary.data(), nullptr, 1, nullptr, 1) != 0)
    fail<NumericalError>("LAPACK cannot find the matrix's eigenvalues\n  check its weights");
  std::vector<Complex> values(size);
  for (Index i = 0; i < size; ++i) values[i] = {real[i], imaginary[i]};
  return values;
}

RitzValues ritz_values(const std::function<void(const double*, double*)>& product,
                       const Eigen::VectorXd& start, int products) {
  const int basis = std::clamp(products, 12, 30);
  const int wanted = basis / 5;
  Product op{product, start.size()};
  Arnoldi solver(op, wanted, basis);
  solver.init(start.data());
  try {
    solver.compute(Spectra::SortRule::LargestMagn, std::max(0, products - basis) / (basis - wanted),
                   1e-8);
  } catch (const std::runtime_error& error) {
    fail<NumericalError>("cannot estimate the matrix's eigenvalues: {}\n  check its weights",
                         error.what());
  }
  const auto converged = solver.eigenvalues();
  return {{solver.ritz_values().begin(), solver.ritz_values().end()},
          {converged.begin(), converged.end()}};
}

}  // namespace gmls::detail
