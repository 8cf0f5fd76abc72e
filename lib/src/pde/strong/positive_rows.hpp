#pragma once

#include <optional>

#include "fit/patch.hpp"
#include "pde/coefficients.hpp"
#include "rows/evidence.hpp"

// Rows of the Laplacian with positive weights off the centre, so that the maximum principle holds.
// `normal` is N at a point with a condition on du/dN, and otherwise 0.
namespace gmls::detail {

/// The Laplacian at the point is `entries` u + penalty du/dN.
struct PositiveRow {
  RowEntries entries{};
  double penalty = 0;
  RowCertificate certificate{};
};

/// second : hessian + first . gradient.
[[nodiscard]] TargetFunctional functional_of(const Problem& problem, const Tensor& second,
                                             const Point& first);

/// Adds the nodes at which a neighbour samples the row's polynomial, and returns a factor for its
/// kernel.
using Sampling = std::function<double(const Neighbor& other, double support, NodeSets& nodes)>;

/// Exact for quadratics. Nothing if the points nearby have no such weights.
[[nodiscard]] std::optional<PositiveRow> positive_row(const Domain& domain, Index point,
                                                      const Point& normal,
                                                      const Sampling& sampling = {});

}  // namespace gmls::detail
