#pragma once

#include "pde/neumann_rows.hpp"

namespace gmls::detail {

/// div(p grad u) in staggered form: sum_j L_ij p_ij (u_j - u_i), with the Laplacian's weights L and
/// p_ij taken on the edge from i to j. As a function of the edge, p_ij (u_j - u_i) is smooth, and
/// its Laplacian is div(p grad u), so this keeps L's order, signs and repairs.
class Diffusion {
 public:
  Diffusion(const Domain& domain, const Equation& equation, const Coefficients& coefficients,
            const Conditions& conditions, const Stencils& stencils, const SpaceOptions& options);

  /// Appends the row, with `added` on top of a scalar p. Returns the weight of du/dN.
  double append(Index point, double time, double added, RowEntries& entries) const;

  /// Boundary points whose rows are monotone, but of first order.
  [[nodiscard]] std::vector<Index> first_order_points() const;

 private:
  [[nodiscard]] double on_edge(const Place& from, double p_from, Index to) const;
  [[nodiscard]] Place between(const Place& from, const Point& edge, double share) const;
  void append_tensor_change(const Place& at, RowEntries& entries) const;

  const Domain& domain_;
  const Coefficients& coefficients_;
  const Stencils& stencils_;
  bool is_constant_;
  bool needs_points_;
  std::map<Index, GhostRow> ghost_rows_;
};

}  // namespace gmls::detail
