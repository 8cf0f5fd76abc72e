#pragma once

#include "gmls/stencil_options.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// A curve or surface whose points are moved onto wide fits, if their noise would dominate its
/// curvature. At creases and between close sheets they stay. It borrows the cloud.
class SmoothedScan {
 public:
  /// It does nothing unless the options say `surface`.
  SmoothedScan(const CloudView& cloud, const StencilOptions& options);
  SmoothedScan(const SmoothedScan&) = delete;
  SmoothedScan& operator=(const SmoothedScan&) = delete;

  /// With its geometry.
  [[nodiscard]] const CloudView& cloud() const { return cloud_; }
  /// What was done, if anything.
  std::optional<std::string> note;
  double variance = 0;  ///< of the noise that was smoothed

 private:
  CloudView cloud_;
  std::optional<Cloud> moved_;
};

/// Advice for bare points that were taken for a volume, if they scatter about a curve or surface by
/// so much that their nearest neighbours do not show it. `tree` has the points.
[[nodiscard]] std::optional<std::string> noisy_sheet_hint(const CloudView& cloud,
                                                          const StencilOptions& options,
                                                          const Tree& tree);

}  // namespace gmls::detail
