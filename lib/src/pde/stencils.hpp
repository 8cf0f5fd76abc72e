#pragma once

#include "operators/sparse_tools.hpp"
#include "pde/conditions.hpp"
#include "weights/patch.hpp"

namespace gmls::detail {

/// The certified derivatives that an equation's matrix is made from. All have the same columns,
/// which are original points. Rows of points with a fixed value may hold NaN.
class Stencils {
 public:
  struct Needs {
    bool gradient = false;
    bool hessian = false;
    bool diffusion = false;
    bool every_row = false;
  };

  /// Throws NumericalError if a row that is needed cannot be made sound.
  Stencils(const Domain& domain, const Coefficients& coefficients, const Conditions& conditions,
           const StencilOptions& options, const Needs& needs);

  /// Any of the operators, for its columns.
  [[nodiscard]] const Operator& pattern() const { return all_.front(); }
  /// Offsets from a point, scaled as those of its row were.
  [[nodiscard]] Patch patch(Index point, std::vector<Point> offsets) const;
  [[nodiscard]] std::vector<Point> offsets(Index point) const;
  /// entries += factor * (direction . gradient).
  void append_slope(Index point, const Point& direction, double factor, RowEntries& entries) const;

  Problem problem;  ///< its basis and defaults
  std::vector<Operator> gradient;
  std::vector<Operator> hessian;  ///< in the order of gmls::hessian()
  /// The Laplacian or, for a tensor P, P : hessian with P frozen at each row's point and t = 0.
  std::optional<Operator> diffusion;
  double max_residual = 0;
  double max_weight_bound = 0;

 private:
  const Domain& domain_;
  std::vector<Operator> all_;
  std::vector<bool> stretched_;
};

/// With each copy's weight moved to its original.
[[nodiscard]] Operator on_original_points(const Domain& domain, const Operator& op);

}  // namespace gmls::detail
