#pragma once

#include "pde/weak/galerkin.hpp"

namespace gmls::detail {

/// At the vertices, with the data's amount kept where they jump. `mass` is on the nodes. Unless the
/// data are a field, `amounts` gets their integral with the capacity and each node's polynomial.
[[nodiscard]] Eigen::VectorXd initial_values(const Galerkin& galerkin, const Operator& mass,
                                             Eigen::VectorXd& amounts);

}  // namespace gmls::detail
