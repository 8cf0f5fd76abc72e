#pragma once

#include <functional>
#include <string>

#include "gmls/operator.hpp"
#include "gmls/stability.hpp"

namespace gmls {

enum class Solver {
  automatic,  ///< tridiagonal where that applies, LU while its factors are small, else iterative
  direct,
  iterative,
};

/// Writes an approximation of a matrix's inverse times `right_side`, by the same linear map each
/// time.
using Preconditioner =
    std::function<void(std::span<const double> right_side, std::span<double> result)>;

struct SolveOptions {
  Solver solver = Solver::automatic;
  /// For the iterative solver: the residual over the right side, with each row scaled to sum 1.
  double tolerance = 1e-12;
  int max_iterations = 10000;
  int threads = 0;
  /// If given, large systems first try the preconditioner that it makes, unless that is empty.
  std::function<Preconditioner(const Operator& matrix)> multigrid{};
};

struct SolveReport {
  std::string solver{};  ///< "tridiagonal", "lu", "cholesky", "bicgstab" or "multigrid"
  int iterations = 0;
  double residual = 0;  ///< recomputed from the solution; relative, as `tolerance` is
};

/// Solves matrix x = right_side. Throws NumericalError if the matrix is singular, or if the
/// residual stays large.
[[nodiscard]] Eigen::VectorXd solve(const Operator& matrix,
                                    const Eigen::Ref<const Eigen::VectorXd>& right_side,
                                    const SolveOptions& options = {},
                                    SolveReport* report = nullptr);

/// A steady problem is stable if its matrix has a bounded inverse.
struct InverseReport {
  bool is_m_matrix = false;  ///< it, or its negative
  double max_norm = 0;       ///< of the inverse
  double two_norm = 0;       ///< of the inverse, weighted by volume
  double condition = 0;      ///< in the maximum norm
  Certainty evidence = Certainty::estimated;
};

/// `volumes` is empty for equal ones. Throws as solve() does.
[[nodiscard]] InverseReport analyze_inverse(const Operator& matrix,
                                            std::span<const double> volumes = {},
                                            const SolveOptions& options = {});

}  // namespace gmls
