#pragma once

#include <set>

#include "fit/patch.hpp"
#include "operators/sparse_tools.hpp"
#include "pde/conditions.hpp"

namespace gmls::detail {

/// The certified derivatives that an equation's matrix is made from. Their columns are original
/// points. Rows of points with a fixed value may be empty, or hold NaN.
class Stencils {
 public:
  struct Needs {
    bool gradient = false;
    bool flow_hessian = false;
    bool hessian = false;
    bool diffusion = false;
    bool every_row = false;
    std::vector<Index> hidden{};  ///< from transport's stencils; ascending
  };

  /// Throws NumericalError if a row that is needed cannot be made sound.
  Stencils(const Domain& domain, const Coefficients& coefficients, const Conditions& conditions,
           const StencilOptions& options, const Needs& needs);

  /// Has the columns of `diffusion` and `hessian`.
  [[nodiscard]] const Operator& pattern() const { return all_.front(); }
  /// The fitted value, on the points that transport sees. Rows that fail hold NaN.
  [[nodiscard]] Operator fitted_value(StencilOptions options) const;
  /// Offsets from a point, in its chart, scaled as those of its row were.
  [[nodiscard]] Patch patch(Index point, std::vector<Point> offsets) const;
  [[nodiscard]] std::vector<Point> offsets(Index point) const;
  /// entries += factor * (direction . gradient).
  void append_slope(Index point, const Point& direction, double factor, RowEntries& entries) const;

  Problem problem;  ///< its basis and defaults
  std::vector<Operator> gradient;
  std::vector<Operator> flow_hessian;  ///< in the order of gmls::hessian()
  std::vector<Operator> hessian;       ///< likewise, for a tensor
  /// The Laplacian or, for a tensor P, P : hessian with P frozen at each row's point and t = 0.
  std::optional<Operator> diffusion;
  std::set<Index> across_walls;  ///< rows in inlets too narrow to hold a stencil
  double max_residual = 0;
  double max_weight_bound = 0;

 private:
  /// Told each row's point, and its certificate or why it has none.
  using RowVisitor = std::function<void(Index, const RowCertificate&, const RowFailure*)>;
  /// Returns the operators, and adds to `crossing` the needed rows that had to ignore walls.
  [[nodiscard]] std::vector<Operator> build(const std::vector<Functional>& functionals,
                                            StencilOptions options, std::span<const Index> hidden,
                                            const RowVisitor& visit,
                                            std::set<Index>& crossing) const;

  std::vector<bool> needed_;
  bool reads_neighbors_rows_;
  const Domain& domain_;
  std::vector<Index> hidden_;
  std::vector<Operator> all_;
  std::vector<bool> stretched_;
};

/// Points with a fixed value, where the flow leaves through a layer that is thinner than the
/// spacing. A centred stencil that reached across that layer would oscillate upstream of it.
[[nodiscard]] std::vector<Index> behind_thin_layers(const Domain& domain,
                                                    const Coefficients& coefficients,
                                                    const Conditions& conditions, double end);

}  // namespace gmls::detail
