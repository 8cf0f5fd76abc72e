#pragma once

#include "gmls/equation.hpp"
#include "gmls/functional.hpp"
#include "gmls/operator.hpp"

// Pieces of an elliptic problem, for solvers that assemble their own.
namespace gmls {

/// div(p grad u), by staggered GMLS: each row fits the fluxes p_ij (u_j - u_i) along its edges, and
/// its certificate is that of the weights on those. Rows across a jump in p fit u on both sides
/// at once, with the flux continuous, and are marked Repair::jump. No condition is imposed.
[[nodiscard]] Operator build_diffusion(const CloudView& cloud, const Coefficient& p,
                                       const StencilOptions& options = {});

/// Row i gives (values * u)[i] + slopes[i] * du/dn.
struct NeumannOperator {
  Operator values;         ///< its certificate covers the rows on the boundary too
  Eigen::VectorXd slopes;  ///< 0 at targets without a normal
};

/// At each target that has a normal, the row takes du/dn as a datum, and with it reproduces the
/// degree. For an elliptic functional at the cloud's own points, those are the ghost-point rows of
/// SteadyProblem, and are held to the stability test. Otherwise the fit takes the datum exactly.
[[nodiscard]] NeumannOperator build_neumann_operator(const CloudView& cloud,
                                                     const Functional& functional,
                                                     const StencilOptions& options = {});

}  // namespace gmls
