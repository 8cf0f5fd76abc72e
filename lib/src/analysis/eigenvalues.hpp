#pragma once

#include <complex>
#include <functional>
#include <vector>

#include "gmls/operator.hpp"

namespace gmls::detail {

using Complex = std::complex<double>;

/// All of them, by LAPACK.
[[nodiscard]] std::vector<Complex> dense_eigenvalues(const Operator& matrix);

struct RitzValues {
  std::vector<Complex> all;  ///< an outline of the spectrum, from inside
  std::vector<Complex> converged;
};

/// Spectra's Arnoldi iteration for the largest eigenvalues of x -> product(x), with about this
/// many products.
[[nodiscard]] RitzValues ritz_values(const std::function<void(const double*, double*)>& product,
                                     const Eigen::VectorXd& start, int products);

using VectorMap = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;
struct Eigenpair {
  double value;
  Eigen::VectorXd vector;
};

/// The lowest of K x = value M x, ascending and with x . M x = 1, by Spectra's Lanczos iteration.
/// `inverse` is that of K - shift M, which must be positive definite. `size` is at least 4 `count`.
[[nodiscard]] std::vector<Eigenpair> lowest_eigenpairs(const VectorMap& inverse,
                                                       const VectorMap& mass, Index size,
                                                       double shift, int count);

/// An outline of a spread matrix's spectrum, by Arnoldi's iteration without restarts.
[[nodiscard]] std::vector<Complex> spread_ritz_values(const Operator& matrix,
                                                      const Eigen::VectorXd& start, int products,
                                                      int threads);

}  // namespace gmls::detail
