#pragma once

#include <optional>
#include <vector>

#include "gmls/simulation.hpp"
#include "gmls/steady.hpp"

namespace gmls {

/// A whole problem, as a case file describes it.
struct Case {
  Cloud cloud{};
  Equation equation{};
  SpaceOptions space{};
  std::optional<TimeOptions> time{};  ///< none for a steady problem
  SolveOptions solver{};
  std::vector<std::string> notes{};  ///< what was filled in, or looks wrong
  std::vector<Equation> others{};    ///< of the unknowns after the first

  /// The first and the others, for Simulation::coupled() and SteadyProblem::coupled().
  [[nodiscard]] std::vector<Equation> equations() const;
};

/// Fills in what the equation leaves out so that `exact` solves it: the source, the initial data,
/// the conditions' values and, if there are none, Dirichlet conditions.
/// Derivatives are extrapolated differences, so `exact` must be defined a little past the boundary.
/// On a surface, which `options` may name, the source takes the curvature from the points.
[[nodiscard]] Equation manufactured(const CloudView& cloud, Equation equation, double end = 0,
                                    const StencilOptions& options = {});

struct ConvergenceLevel {
  Index points = 0;
  double h = 0;
  double dt = 0;
  /// Against the exact solution or, without one, the finest level, which then has none.
  std::optional<ErrorNorms> error{};
  std::optional<ErrorNorms> order{};  ///< from the level before
};

struct ConvergenceStudy {
  std::vector<ConvergenceLevel> levels{};
  bool against_exact = false;
  /// Fitted to the last three errors. None if they are at the level of rounding.
  std::optional<ErrorNorms> observed_order{};
  double expected_order = 0;
  /// Without an exact solution: Richardson's extrapolation, at the points of the last level but
  /// one, and the finest level's error that it implies. Several unknowns follow one another.
  Eigen::VectorXd extrapolated{};
  std::optional<ErrorNorms> estimated_error{};
  std::vector<std::string> warnings{};
};

/// Solves the same problem on clouds from coarse to fine. The first level's time step shrinks
/// with the spacing.
[[nodiscard]] ConvergenceStudy study_convergence(const std::vector<Case>& levels);

}  // namespace gmls
