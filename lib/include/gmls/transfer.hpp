#pragma once

#include <string>
#include <vector>

#include "gmls/operator.hpp"
#include "gmls/stencil_options.hpp"

// A transfer is the operator value(), built with StencilOptions::targets.
namespace gmls {

/// The targets that their sources do not surround, or that lie in a hole or off the surface.
/// `op` is a scalar operator, built from this cloud with these options.
[[nodiscard]] std::vector<Index> extrapolated_rows(const Operator& op, const CloudView& cloud,
                                                   const StencilOptions& options);

/// op * values, with each result cut to the range of the values that its row reads. A transfer
/// then makes no new extrema, and keeps its order away from the field's own.
[[nodiscard]] Eigen::VectorXd apply_bounded(const Operator& op,
                                            const Eigen::Ref<const Eigen::VectorXd>& values);

struct QuadratureRule {
  Eigen::VectorXd weights{};
  std::vector<std::string> warnings{};
};

/// The sum of weights[i] u[i] is the integral of u over the cloud's cells or, without any, over
/// what its points fill. Within flat faces that is exact for polynomials of the degree; a curved
/// boundary or surface limits it to second order.
[[nodiscard]] QuadratureRule build_quadrature(const CloudView& cloud,
                                              const StencilOptions& options = {});

/// Its weights alone.
[[nodiscard]] Eigen::VectorXd quadrature_weights(const CloudView& cloud,
                                                 const StencilOptions& options = {});

}  // namespace gmls
