#pragma once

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
    bool may_fail = false;        ///< rows then hold NaN
  };

  /// Throws NumericalError if a row that is needed fails its certificate.
  Stencils(const Domain& domain, const Coefficients& coefficients, const Conditions& conditions,
           const StencilOptions& options, const Needs& needs);
  /// Only the columns and frames of an operator that was built on the domain's points.
  Stencils(const Domain& domain, const Operator& built, const StencilOptions& options);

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
  std::vector<RowMetrics> metrics;  ///< of each point's rows
  std::vector<Index> weak_points;   ///< whose diffusion misses its stability test

 private:
  /// `checked`, if not null, keeps the rows' figures, and refuses those that fail.
  [[nodiscard]] std::vector<Operator> build(const std::vector<Functional>& functionals,
                                            StencilOptions options, std::span<const Index> hidden,
                                            Stencils* checked) const;
  void check(const Certificate& certificate, std::span<const Index> points);

  bool may_fail_ = false;
  std::vector<bool> needed_;
  bool reads_neighbors_rows_ = false;
  const Domain& domain_;
  std::vector<Index> hidden_;
  std::vector<Operator> all_;
  std::vector<bool> stretched_;
};

}  // namespace gmls::detail
