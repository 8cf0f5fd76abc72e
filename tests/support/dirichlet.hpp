#pragma once

#include "support/helpers.hpp"

namespace gmls::test {

/// (cells - 1)^dimension uniformly random points in the unit box, then a grid's points on its
/// faces.
[[nodiscard]] Cloud random_box(int dimension, int cells, std::uint64_t seed);
[[nodiscard]] std::vector<bool> on_unit_box(const Cloud& cloud);

/// The largest real part of an eigenvalue, with the boundary's values held at 0.
[[nodiscard]] double rightmost_eigenvalue(const Operator& op, const std::vector<bool>& boundary);

/// Whether the symmetric part is positive definite, by its Cholesky factors.
[[nodiscard]] bool is_definite(const Operator& op);

/// Solves op v = f with v = u on the boundary, and returns the largest |v - u|.
[[nodiscard]] double dirichlet_error(const Operator& op, const std::vector<bool>& boundary,
                                     const Eigen::VectorXd& u, const Eigen::VectorXd& f);

}  // namespace gmls::test
