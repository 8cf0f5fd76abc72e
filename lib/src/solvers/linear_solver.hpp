#pragma once

#include <vector>

#include "gmls/solve.hpp"
#include "solvers/factors.hpp"

namespace gmls::detail {

/// Whether LU factors of this matrix take about a second or less.
[[nodiscard]] bool is_cheap_to_factorize(const Operator& matrix);

/// Factorizes once, and checks every solution's residual. Failures are NumericalErrors.
class LinearSolver {
 public:
  explicit LinearSolver(const Operator& matrix, const SolveOptions& options = {});

  /// `solution` is the first guess, if it has the right size.
  void solve(const Eigen::Ref<const Eigen::VectorXd>& right_side, Eigen::VectorXd& solution);
  [[nodiscard]] Eigen::VectorXd operator()(const Eigen::Ref<const Eigen::VectorXd>& right_side) {
    Eigen::VectorXd solution;
    solve(right_side, solution);
    return solution;
  }
  /// Iterations are summed over the solves, and the residual is the largest.
  [[nodiscard]] const SolveReport& report() const { return report_; }

 private:
  void factorize_exactly(bool tridiagonal);
  /// Tries the next preconditioner, and at last LU. False if there is nothing left to try.
  bool fall_back();
  /// Of the scaled system, relative. Leaves the vector in `residual_`.
  double residual();
  [[nodiscard]] double attainable_residual() const;
  void refine();
  void iterate();

  SolveOptions options_;
  std::vector<Index> order_;    ///< the rows, as `matrix_` has them
  std::vector<double> scales_;  ///< in that order
  Operator matrix_;
  Index width_ = 0;
  int attempts_ = 0;
  bool exact_ = false;
  std::unique_ptr<Factors> factors_;
  Eigen::VectorXd b_, x_, residual_, correction_;
  SolveReport report_;
};

}  // namespace gmls::detail
