#pragma once

#include <vector>

#include "cloud/geometry.hpp"

// Which straight ways from a viewpoint cross walls. All places are offsets from that viewpoint.
namespace gmls::detail {

/// Points of walls, as six arrays: the offsets' components, and then the normals'.
struct OrientedPoints {
  /// The kernels read whole vectors, of up to this many entries.
  static constexpr std::size_t padding = 8;

  void clear(std::size_t capacity) {
    size = 0;
    stride = capacity + padding;
    if (values.size() < 7 * stride) values.resize(7 * stride);
  }
  /// Writes the next entry, which stays only if `is_kept`.
  void add(const Point& offset, const Point& normal, bool is_kept = true) {
    for (std::size_t a = 0; a < 3; ++a) {
      values[a * stride + size] = offset[a];
      values[(a + 3) * stride + size] = normal[a];
    }
    values[6 * stride + size] = 0;
    size += is_kept ? 1 : 0;
  }
  [[nodiscard]] double* array(std::size_t number) { return values.data() + number * stride; }
  /// What a kernel has found for each.
  [[nodiscard]] double* results() { return array(6); }

  std::vector<double> values;
  std::size_t stride = 0;
  std::size_t size = 0;
};

/// A triangle, a segment or a point of a wall.
struct WallFacet {
  /// `corners` repeats its last one in fewer than three dimensions.
  WallFacet(int dimension, const std::array<Point, 3>& corners, const Point& face_normal);

  Point normal;
  double height;  ///< of the viewpoint over it
  std::array<Point, 3>
      sides{};  ///< inward normals of the planes through its edges and the viewpoint
};

/// Whether one of `few` lies in front of one of `many`, and that one in front of it, with normals
/// further apart than this cosine.
[[nodiscard]] bool has_facing_pair(OrientedPoints& few, OrientedPoints& many, double cosine);

/// Sets the result of each end to 1 if the way there passes an exit, unless it comes back through
/// an entry whose normal is within this cosine of the exit's. Otherwise it is 0.
void mark_crossing_ways(std::span<const WallFacet> exits, std::span<const WallFacet> entries,
                        double cosine, OrientedPoints& ends);

}  // namespace gmls::detail
