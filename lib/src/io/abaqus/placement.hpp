#pragma once

#include <optional>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Takes local coordinates to global ones.
struct Placement {
  Point origin{};
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  [[nodiscard]] Point operator()(const Point& local) const {
    return origin + local[0] * axes[0] + local[1] * axes[1] + local[2] * axes[2];
  }

  /// Followed by a rotation about the line from `from` to `to`.
  [[nodiscard]] Placement turned(const Point& from, const Point& to, double degrees) const;
};

/// Of *SYSTEM: its origin, a point on its x axis, and one in its plane z = 0. Without the last, z
/// is the global one. None if the points fix no axes.
[[nodiscard]] std::optional<Placement> local_system(const Point& origin, const Point& on_axis,
                                                    const std::optional<Point>& in_plane);

/// From a radius, an angle in degrees and a height.
[[nodiscard]] Point from_cylindrical(const Point& given);
/// From a radius, and a longitude and a latitude in degrees.
[[nodiscard]] Point from_spherical(const Point& given);

}  // namespace gmls::detail
