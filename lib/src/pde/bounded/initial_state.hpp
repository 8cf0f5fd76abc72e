#pragma once

#include "pde/bounded/edge_mesh.hpp"

namespace gmls::detail {

/// The initial data at the vertices, one unknown after another. Along a jump in any of them, all
/// take their means over each vertex's hat function. Mere samples would make a straight front
/// ragged, and set off waves across it.
[[nodiscard]] Eigen::VectorXd initial_state(const Domain& domain, const EdgeMesh& mesh,
                                            std::span<const Equation> equations);

}  // namespace gmls::detail
