#pragma once

#include <vector>

#include "cloud/geometry.hpp"
#include "support/buffer.hpp"

// Which straight ways from a viewpoint cross walls. All places are offsets from that viewpoint.
namespace gmls::detail {

/// Points of walls, as seven arrays: the offsets' components, the normals', and how far the normals
/// of their faces are from those.
struct OrientedPoints {
  /// The kernels read whole vectors, of up to this many entries.
  static constexpr std::size_t padding = 8;

  void clear(std::size_t capacity) {
    size = 0;
    stride = capacity + padding;
    if (values.size() < 7 * stride) values.resize(7 * stride);
  }
  void add(const Point& offset) {
    for (std::size_t a = 0; a < 3; ++a) values[a * stride + size] = offset[a];
    ++size;
  }
  /// Writes the next entry, which stays only if `is_kept`.
  void add(const Point& offset, const Point& normal, double spread, bool is_kept = true) {
    for (std::size_t a = 0; a < 3; ++a) {
      values[a * stride + size] = offset[a];
      values[(a + 3) * stride + size] = normal[a];
    }
    values[6 * stride + size] = spread;
    size += is_kept ? 1 : 0;
  }
  [[nodiscard]] double* array(std::size_t number) { return values.data() + number * stride; }
  /// What a kernel has found for each, in place of the normals.
  [[nodiscard]] double* results() { return array(3); }

  std::vector<double> values;
  std::size_t stride = 0;
  std::size_t size = 0;
};

/// A triangle, a segment or a point of a wall.
struct WallFacet {
  std::array<Point, 3> corners;  ///< the last is repeated in fewer than three dimensions
  Point normal;
};

/// The facets around a viewpoint.
struct FacetsInView {
  /// A facet as the viewpoint sees it.
  struct Window {
    Point normal;
    double depth;                ///< of its plane, along the normal: negative at an entry
    std::array<Point, 3> sides;  ///< inward normals of the planes through its edges
    double slack;                ///< their rounding, for a way of length 1
  };

  /// Each with what turns its corners into offsets.
  std::vector<std::pair<const WallFacet*, Point>> facets;
  // Scratch.
  Buffer<std::size_t> order;
  Buffer<Window> windows;
};

/// Whether one of `few` lies in front of one of `many`, and that one in front of it, and the
/// normals of their faces may be further apart than `cosine`. Those within `alike` never count.
[[nodiscard]] bool has_facing_pair(OrientedPoints& few, OrientedPoints& many, double cosine,
                                   double alike);

/// Sets the result of each end to 1 if the way there leaves through a facet, unless it comes back
/// through one whose normal is within this cosine of the first's. Otherwise it is 0.
void mark_crossing_ways(int dimension, FacetsInView& view, double cosine, OrientedPoints& ends);

}  // namespace gmls::detail
