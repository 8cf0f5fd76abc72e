#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cloud/geometry.hpp"
#include "gmls/shapes.hpp"

namespace gmls::detail {

/// A point of a cloud in the making. The normal is 0 inside.
struct OutlinePoint {
  Point position{};
  Point normal{};
};

/// Faces whose normals differ by more than 30 degrees meet in a corner or an edge.
inline bool is_sharp(const Point& a, const Point& b) { return dot(a, b) < 0.866; }

/// The wanted distance between neighbours.
struct Spacing {
  double uniform = 0;
  SpatialFunction local{};
  double smallest = 0;    ///< below this, coordinates cannot tell neighbours apart
  bool at_least = false;  ///< lengths are divided into parts no shorter than the spacing

  /// Throws UsageError where the spacing is not a usable length.
  [[nodiscard]] double operator()(const Point& point) const;
  /// The whole number of parts for a length of this many spacings.
  [[nodiscard]] Offset parts(double spacings) const;
};

/// Throws InputError if this many points are beyond the index type or the memory.
void require_room(double points);

/// The arc lengths strictly between 0 and `length` that cut a curve into equal numbers of spacings.
[[nodiscard]] std::vector<double> divide(double length, const std::function<Point(double)>& curve,
                                         const Spacing& spacing, Offset least_parts = 1);

/// Evenly spaced sites strictly between the ends of a polyline. Each vertex holds, and each site
/// gets, the normal of the segment that it starts or lies on.
[[nodiscard]] std::vector<OutlinePoint> sites_between(std::span<const OutlinePoint> line,
                                                      const Spacing& spacing,
                                                      Offset least_parts = 1);

/// The same around a closed polyline, together with the vertices that are its `corners`.
[[nodiscard]] std::vector<OutlinePoint> sites_around(std::span<const OutlinePoint> loop,
                                                     std::vector<std::size_t> corners,
                                                     const Spacing& spacing);

/// A uniform grid whose ends are those of a box.
struct NodeGrid {
  NodeGrid(const Box& box, int dimension, double step, const Spacing& rounding);

  [[nodiscard]] double step(int axis) const {
    return parts[axis] > 0 ? (bounds.max[axis] - bounds.min[axis]) / parts[axis] : 0;
  }
  [[nodiscard]] double node(int axis, Offset i) const {
    if (i == parts[axis]) return bounds.max[axis];
    return bounds.min[axis] + (bounds.max[axis] - bounds.min[axis]) * i / parts[axis];
  }

  /// Calls visit(point) for the nodes `first` to `last` along each axis, x fastest.
  template <class Visit>
  void for_each(const std::array<Offset, 3>& first, const std::array<Offset, 3>& last,
                const Visit& visit) const {
    for (Offset k = first[2]; k <= last[2]; ++k) {
      for (Offset j = first[1]; j <= last[1]; ++j) {
        for (Offset i = first[0]; i <= last[0]; ++i)
          visit(Point{node(0, i), node(1, j), node(2, k)});
      }
    }
  }

  Box bounds;
  std::array<Offset, 3> parts{};  ///< 0 past the dimension
};

}  // namespace gmls::detail
