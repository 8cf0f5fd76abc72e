#pragma once

#include "pde/terms/state_map.hpp"
#include "solvers/preconditioned_solver.hpp"

namespace gmls::detail {

/// The Jacobians J_0, J_1 and J_2 of some terms by y, y' and y'', and solves with
/// A = -(J_0 + J_1 / shift + J_2 / shift^2). A steady problem's shift is infinite. It borrows its
/// arguments.
class Linearization {
 public:
  Linearization(TermList& terms, const StateMap& map, TermChoice choice, SolveOptions options);

  /// Returns false if nothing could have changed. `scales` has the size of each unknown.
  bool update(NodalState& state, std::span<const double> scales);
  [[nodiscard]] bool is_known() const { return reduced_[0].has_value(); }
  [[nodiscard]] bool is_constant() const { return is_constant_; }

  [[nodiscard]] Operator matrix(double shift) const;
  /// J_order on the state; null if no term has that order.
  [[nodiscard]] const Operator* jacobian(int order) const {
    return reduced_[order] ? &*reduced_[order] : nullptr;
  }
  /// rows += factor J_order nodal, for an order above 0.
  void add_product(int order, double factor, const Eigen::VectorXd& nodal,
                   Eigen::VectorXd& rows) const;
  [[nodiscard]] Eigen::VectorXd solve(double shift, const Eigen::VectorXd& side, double tolerance);
  /// Summed over all solves.
  [[nodiscard]] SolveReport report() const;

 private:
  struct Solver {
    double shift;
    Eigen::VectorXd units;  ///< of the columns
    std::unique_ptr<PreconditionedSolver> solver;
  };

  [[nodiscard]] Solver make_solver(double shift) const;
  void drop_last();

  TermList& terms_;
  const StateMap& map_;
  TermChoice choice_;
  SolveOptions options_;
  Selection order_;  ///< of the solvers' rows
  bool is_constant_;
  std::vector<double> scales_;
  std::array<std::optional<Operator>, 3> nodal_, reduced_;
  std::deque<Solver> solvers_;  ///< the latest first
  SolveReport dropped_;
};

}  // namespace gmls::detail
