#pragma once

#include "pde/jump_rows.hpp"
#include "pde/neumann_rows.hpp"

namespace gmls::detail {

/// An equation's diffusion term, with its Neumann and Robin conditions.
class Diffusion {
 public:
  Diffusion(const Domain& domain, const Equation& equation, const Coefficients& coefficients,
            const Conditions& conditions, const Stencils& stencils, const SpaceOptions& options);

  /// Appends the row, with `added` on top of a scalar p. Returns the weight of du/dN.
  double append(Index point, double time, double added, RowEntries& entries) const;

  /// Boundary points whose rows are monotone, but of first order.
  [[nodiscard]] std::vector<Index> first_order_points() const;

  /// Of a surface: inner points that look smooth, but needed the rows of rough ones.
  std::vector<Index> weak_points;
  /// This process's first point, if any, at which p has a feature too fine for fitted rows.
  std::vector<Index> unresolved_at;
  /// Then in all rows, since a level that a large jump leaves floating depends on every flux.
  bool uses_finite_volumes = false;

 private:
  void find_unresolved_jumps();
  void replace_poor_rows(Method method);
  /// N at a point whose row imposes du/dN, and otherwise 0.
  [[nodiscard]] Point normal_at(Index point) const;
  void append_tensor_change(const Place& at, RowEntries& entries) const;

  const Domain& domain_;
  const Coefficients& coefficients_;
  const Stencils& stencils_;
  const Conditions& conditions_;
  Edges edges_;
  JumpRows jumps_;
  bool has_ghosts_;
  std::map<Index, GhostRow> ghost_rows_;  ///< and those of rough points
};

}  // namespace gmls::detail
