#pragma once

#include "pde/strong/jump_rows.hpp"
#include "pde/strong/neumann_rows.hpp"

namespace gmls::detail {

/// How a row came about. A row of several kinds counts as the last.
enum class RowKind { fitted, boundary, jump, compact, upwind };

struct RowOrigin {
  RowKind kind = RowKind::fitted;
  RowMetrics metrics{};
};

/// An equation's diffusion term, with its conditions on du/dn.
class Diffusion {
 public:
  /// Where there is no row, it throws NumericalError or, with `may_fail`, gives NaN.
  Diffusion(const Domain& domain, const Equation& equation, const Coefficients& coefficients,
            const Conditions& conditions, const Stencils& stencils, const SpaceOptions& options,
            bool may_fail);

  /// Appends the row, with `added` on top of a scalar p. Returns the weight of du/dN.
  double append(Index point, double time, double added, RowEntries& entries,
                RowOrigin& origin) const;

  std::vector<Index> weak_points;  ///< on the boundary, as Stencils has them inside

 private:
  void append_tensor_change(const Place& at, RowEntries& entries) const;

  const Domain& domain_;
  const Coefficients& coefficients_;
  const Stencils& stencils_;
  const Conditions& conditions_;
  Edges edges_;
  JumpRows jumps_;
  bool may_fail_;
  std::map<Index, GhostRow> ghost_rows_;
};

}  // namespace gmls::detail
