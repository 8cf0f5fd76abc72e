#pragma once

#include <optional>
#include <span>
#include <vector>

#include "fit/least_norm.hpp"
#include "fit/patch.hpp"
#include "rows/evidence.hpp"

namespace gmls::detail {

/// The weights of every functional on one patch.
struct RowFit {
  Patch patch;
  std::vector<double> weights{};      ///< functionals x neighbours
  std::vector<RowMetrics> metrics{};  ///< one for each functional
  std::vector<RepairBits> repairs{};  ///< one for each functional
  std::optional<RowFailure::Cause> failure{};
  std::size_t failed_functional = 0;
  bool is_safe = true;      ///< no other neighbourhood need be tried for the sake of stability
  double center_share = 1;  ///< the smallest among the stability probes, before any damping

  [[nodiscard]] std::span<double> weights_of(std::size_t functional) {
    return std::span(weights).subspan(functional * patch.size(), patch.size());
  }
};

/// Fits one row at a time with LAPACK.
class RowFitter {
 public:
  explicit RowFitter(const Problem& problem) : problem_(problem) {}

  /// Fills in the rest of `fit` from its patch, which must be scaled.
  void fit(Index row, RowFit& fit, bool on_boundary = false, const Point& normal = {});

 private:
  [[nodiscard]] double probe_share(Index row, std::size_t functional, RowFit& fit) const;
  RowMetrics solve(std::size_t functional, const Patch& patch, std::span<double> weights);
  /// On stretched points, a fit that is round in the metric takes a derivative across the layers
  /// partly from distant columns, with errors that grow with the stretch. This one minimizes
  /// Taylor's remainder instead, and is kept where its error constant is clearly smaller.
  void favor_near_points(RowFit& fit);
  void replace_by_rbf(Index row, RowFit& fit);
  void stabilize(Index row, RowFit& fit, bool on_boundary);
  void damp(Index row, RowFit& fit);
  bool make_positive(Index row, std::size_t functional, RowFit& fit);
  /// A stretched row's weight bound goes by its finest spacing, which is lenient. So the row must
  /// also be within the limit either in its metric, or by its error constant.
  [[nodiscard]] bool suits_its_metric(std::size_t functional, const RowFit& fit) const;

  const Problem& problem_;
  LeastNormSolver solver_;
  std::vector<double> kernel_;
  std::vector<ScaledFunctional> scaled_;
};

}  // namespace gmls::detail
