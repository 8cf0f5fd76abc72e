#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls {

/// For each target, the source points that its stencil uses.
struct Neighborhoods {
  std::vector<Offset> offsets{0};  ///< targets + 1 entries
  std::vector<Index> indices{};

  [[nodiscard]] Index size() const { return static_cast<Index>(offsets.size()) - 1; }
  [[nodiscard]] std::span<const Index> operator[](Index target) const {
    return {indices.data() + offsets[target], indices.data() + offsets[target + 1]};
  }
};

/// Give either `neighbors` or `radius`.
struct SearchOptions {
  int neighbors = 0;  ///< the point itself counts, and so do all points tied with the last
  double radius = 0;  ///< points at exactly this distance are included
  std::optional<CloudView> targets{};  ///< default: the cloud's own points
  int threads = 0;                     ///< 0: OpenMP's default
};

/// Exact neighbourhoods in the targets' order, each with ascending indices.
[[nodiscard]] Neighborhoods find_neighbors(const CloudView& cloud, const SearchOptions& options);

/// A cloud's extent and spacing.
struct CloudSurvey {
  std::array<double, 3> min{};
  std::array<double, 3> max{};
  /// Points that repeat another, exactly or to rounding: three copies of a point count as two.
  Index coincident = 0;
  /// Of the distance from a point to the nearest one that it does not coincide with; 0 if none.
  double min_spacing = 0;
  double median_spacing = 0;
  double max_spacing = 0;
};

[[nodiscard]] CloudSurvey survey(const CloudView& cloud, int threads = 0);

/// How evenly a cloud covers its domain. Coincident points count as one. Fill distance and
/// stretching come from up to 10,000 points spread over the cloud, so they can be too low.
struct CloudQuality {
  /// Half the smallest distance between two points.
  double separation = 0;
  /// The radius of the largest empty ball that points surround; on a curve or surface, within it.
  /// A ball that only boundary points surround is a hole of the domain, and does not count.
  double fill_distance = 0;
  std::array<double, 3> largest_gap{};  ///< that ball's centre
  /// Of the spacing across the direction of a point's nearest neighbours, over that along it.
  /// On a grid, it is the cells' aspect ratio.
  double median_stretching = 1;
  double max_stretching = 1;
  Index most_stretched = 0;
  /// Lower than the cloud's dimension if the points lie on a curve or a surface.
  int intrinsic_dimension = 0;
};

[[nodiscard]] CloudQuality assess(const CloudView& cloud, int threads = 0);

}  // namespace gmls
