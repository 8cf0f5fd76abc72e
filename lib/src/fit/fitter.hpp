#pragma once

#include <functional>

#include "fit/batch.hpp"
#include "fit/least_norm.hpp"

namespace gmls::detail {

/// Fits the lanes of a batch, each by the normal equations in SIMD where those are accurate, and
/// otherwise by LAPACK's pivoted QR. Callers need not know which: both leave the weights and their
/// metrics in the batch. One object serves one thread.
class Fitter {
 public:
  /// Adds a lane's nodes to its patch, if the sources are cells, and returns the target's normal.
  using Describe = std::function<Point(int lane, Patch& patch)>;

  Fitter(Batch& batch, Describe describe);

  /// Every functional's weights in these lanes, by the problem's method. `rows` are the batch's.
  /// Those in `constrained` have a normal slope. Returns the lanes whose points determine the fit.
  /// Those in `hasty` count as not determined if their normal equations are singular to rounding.
  [[nodiscard]] LaneMask fit(const BatchRow* rows, LaneMask lanes, LaneMask constrained,
                             LaneMask hasty);

  /// As correct_weights(), on lanes that were fitted.
  void correct(std::size_t functional, LaneMask lanes);

  /// The lanes that LAPACK has fitted.
  [[nodiscard]] LaneMask dense_lanes() const { return dense_lanes_; }
  /// A lane's neighbours, as offsets from its target.
  [[nodiscard]] std::vector<Point> offsets(int lane) const;

 private:
  struct DenseLane {
    Patch patch;
    std::vector<double> kernel;
    LeastNormSolver solver;
    std::vector<ScaledFunctional> scaled;
    std::vector<double> value;  ///< the weights of the fitted value
  };

  [[nodiscard]] LaneMask inaccurate(std::size_t functional, LaneMask lanes,
                                    double limit = simd_residual_limit) const;
  [[nodiscard]] bool factorize_densely(int lane);
  [[nodiscard]] bool fit_densely(int lane);
  /// These three are of `weights_`. The first returns whether they serve for RBF-FD.
  [[nodiscard]] bool take_polyharmonic(int lane, std::size_t functional);
  void correct_densely(int lane, std::size_t functional);
  void store_densely(int lane, std::size_t functional);

  Batch& batch_;
  const Problem& problem_;
  Describe describe_;
  bool uses_simd_;
  const BatchRow* rows_ = nullptr;
  LaneMask dense_lanes_ = 0;
  std::array<DenseLane, max_lanes> dense_;
  std::vector<double> weights_;
  std::vector<double> change_;
};

}  // namespace gmls::detail
