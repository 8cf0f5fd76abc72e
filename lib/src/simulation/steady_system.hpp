#pragma once

#include "gmls/steady.hpp"
#include "pde/discretization.hpp"
#include "solvers/linear_solver.hpp"

namespace gmls::detail {

/// matrix u + load = 0. In a connected part where nothing fixes u's level, one point is tied to 0,
/// and a uniform source takes up what the data do not balance.
class SteadySystem {
 public:
  SteadySystem(const CloudView& cloud, const Equation& equation, const SpaceOptions& space,
               SolveOptions solver, const LocalPartition& share = LocalPartition::whole());

  /// As SteadyProblem::space() and SteadyProblem::solve().
  [[nodiscard]] SpaceReport space() const;
  [[nodiscard]] SteadySolution checked_solution();

  /// What the source and the boundary data add to each row.
  [[nodiscard]] Eigen::VectorXd load(const Assembled& rows) const;
  [[nodiscard]] Eigen::VectorXd load() const { return load(assembled); }
  /// matrix u = side + imbalance, with mean 0 in each floating part.
  Eigen::VectorXd solve(const Eigen::VectorXd& side, std::vector<double>* imbalances = nullptr);
  [[nodiscard]] LinearSolver& solver();
  /// Over a floating part, of a value for each unknown, weighted by volume.
  [[nodiscard]] double mean(const std::vector<Index>& part, const Eigen::VectorXd& values) const;

  Discretization problem;
  SolveOptions options;
  Assembled assembled;
  std::vector<std::vector<Index>> floating;  ///< the own unknowns of each such part
  Operator tied;                             ///< the matrix, with the ties

 private:
  /// -1 if another process has it.
  [[nodiscard]] Index tie_of(const std::vector<Index>& part) const;

  std::optional<LinearSolver> solver_;
};

/// Throws NumericalError if the data of a floating part do not balance.
void check_balance(const SteadySystem& system, const Eigen::VectorXd& u,
                   const std::vector<double>& imbalances, SteadySolution& solution);

/// Throws NumericalError if the matrix has a spurious mode that spoils its solutions.
void check_maximum_principle(SteadySystem& system);

/// Warns if upwinding changes much of u, and throws NumericalError if it is all that bounds u.
void check_upwinding(SteadySystem& system, const Eigen::VectorXd& u,
                     std::vector<std::string>& warnings);

/// Throws NumericalError if the problem is resonant, as far as the discretization can tell, and
/// warns if it nearly is. `u` may be empty.
void check_resonance(SteadySystem& system, const Eigen::VectorXd& u,
                     std::vector<std::string>& warnings);

}  // namespace gmls::detail
