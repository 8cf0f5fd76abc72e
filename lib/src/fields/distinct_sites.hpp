#pragma once

#include "fields/plan.hpp"
#include "geometry/geometry.hpp"

namespace gmls::detail {

/// A cloud whose nearly repeated points are moved onto their centroids, so that the fits merge
/// them. The points of a mesh, and those with normals, are meant to be where they are.
class DistinctSites {
 public:
  /// Borrows the cloud. `dimension` is that of what its points fill.
  DistinctSites(const CloudView& cloud, int dimension, const GeometryOptions& options,
                const Team& team);

  /// With its geometry.
  [[nodiscard]] const CloudView& cloud() const { return cloud_; }
  /// Without regard to periods.
  [[nodiscard]] const Tree& tree() const { return geometry_->point_tree(); }
  [[nodiscard]] bool has_repeats() const { return geometry_->sources().merged_count() > 0; }
  /// Says how many points share sites, and how far these columns differ there.
  [[nodiscard]] std::string note(const std::string& name,
                                 std::span<const FieldColumn> columns) const;

 private:
  CloudView cloud_;
  std::optional<Cloud> moved_;
  std::shared_ptr<const Geometry> geometry_;
};

}  // namespace gmls::detail
