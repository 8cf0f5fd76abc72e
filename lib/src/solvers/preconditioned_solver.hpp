#pragma once

#include <optional>

#include "solvers/linear_solver.hpp"

namespace gmls::detail {

/// Conjugate gradients or BiCGSTAB, with a preconditioner that the caller knows to suit the matrix.
/// Once the iterations have cost what factorizing would, it does that. A LinearSolver takes small
/// matrices, and those on which all this fails.
class PreconditionedSolver {
 public:
  /// Without `precondition`, the LinearSolver does all. The diagonal must be positive otherwise.
  /// `name` is the report's, while that preconditioner serves.
  PreconditionedSolver(Operator matrix, bool is_symmetric,
                       const std::function<std::unique_ptr<Factors>()>& precondition,
                       const SolveOptions& options, std::string name = "multigrid");

  /// As LinearSolver::solve().
  void solve(const Eigen::VectorXd& side, Eigen::VectorXd& solution, double tolerance);
  /// For a few digits at a bounded cost: it stops after so many iterations, wherever it is.
  void approximate(const Eigen::VectorXd& side, Eigen::VectorXd& solution, double tolerance,
                   int iterations);
  [[nodiscard]] SolveReport report() const;

 private:
  /// Until they have cost what factorizing would.
  int iterations_left();
  /// Returns whether the preconditioner is now exact.
  bool factorize();
  /// Returns whether the tolerance is met.
  bool iterate(const Eigen::VectorXd& side, Eigen::VectorXd& x, double tolerance, int iterations);
  int conjugate_gradients(Eigen::VectorXd residual, double reduction, int iterations,
                          Eigen::VectorXd& x) const;

  Operator matrix_;
  bool is_symmetric_;
  SolveOptions options_;
  Eigen::VectorXd scales_;  ///< that make each row's weights sum to 1
  std::unique_ptr<Factors> preconditioner_;
  std::optional<LinearSolver> general_;
  Index width_ = 0;  ///< of the matrix's graph, once it is needed
  int excess_ = 0;   ///< iterations beyond what solves with LU would have cost
  bool is_exact_ = false;
  SolveReport report_;
};

}  // namespace gmls::detail
