#pragma once

#include "gmls/equation.hpp"
#include "gmls/operator.hpp"

namespace gmls {

/// Galerkin's matrices on the GMLS trial functions, for a caller's own solver:
///
///     mass u' + (stiffness + advection + reaction + boundary_mass) u = load + boundary_load
///
/// holds in the rows `unknowns`, with u = `fixed_values` at the points `fixed`. The matrices are
/// points x points. Each is R^T A R, where A is that of Lagrange elements on the simplices.
struct WeakForm {
  Operator stiffness;  ///< of the diffusion; symmetric, and its rows sum to 0
  Operator mass;       ///< with the capacity
  Operator advection;  ///< with the viscosity that keeps the order
  Operator reaction;
  Operator boundary_mass;  ///< of flux and Robin conditions, and of an inflow
  Eigen::VectorXd load;    ///< of the source
  /// Of flux, Neumann and Robin data, of an inflow, and of the Dirichlet data between the points.
  Eigen::VectorXd boundary_load;

  std::vector<Index> unknowns{};  ///< ascending, as `fixed` is
  std::vector<Index> fixed{};
  Eigen::VectorXd fixed_values{};
  /// Gives all points their values, from those of the two lists. Other points are copies, or no
  /// corners of the simplices, and have empty rows and columns above.
  Operator extension;

  Operator reconstruction;      ///< R: Lagrange nodes x points
  std::vector<double> nodes{};  ///< Lagrange nodes x dimension, row-major
  std::vector<std::string> notes{};
};

/// With coefficients and data at `time`. A boundary without a condition is insulated. Of the
/// options, it reads the degree, the periods, `surface` and the threads.
[[nodiscard]] WeakForm assemble_weak_form(const CloudView& cloud, const Equation& equation,
                                          const StencilOptions& options = {}, double time = 0);

}  // namespace gmls
