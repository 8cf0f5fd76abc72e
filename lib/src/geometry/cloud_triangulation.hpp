#pragma once

#include "geometry/delaunay.hpp"
#include "geometry/working_cloud.hpp"

namespace gmls::detail {

/// The Delaunay triangulation of a cloud's distinct points and their periodic images. Both sides of
/// a seam are split alike, and neither the order of the points nor a share of them changes it.
struct CloudTriangulation {
  /// `normals`, for each input point or none, part the two faces of a closed slit.
  CloudTriangulation(const WorkingCloud& sources, Index input_size, std::span<const Point> normals,
                     const Team& team);

  // For each vertex but the far ones:
  std::vector<Index> origins;  ///< the input point that stands for it
  std::vector<bool> is_image;
  Delaunay mesh;
};

}  // namespace gmls::detail
