#pragma once

#include <numbers>

#include "cloud/chart.hpp"
#include "geometry/barriers.hpp"

// Longitude and latitude, as points of a sphere about the origin.
namespace gmls::detail {

/// The mean radius of the WGS 84 ellipsoid, in metres.
constexpr double earth_radius = 6371008.8;
constexpr double radians_per_degree = std::numbers::pi / 180;

[[nodiscard]] inline Point on_earth(double longitude, double latitude) {
  const double east = radians_per_degree * std::remainder(longitude, 360);
  const double north = radians_per_degree * latitude;
  return earth_radius *
         Point{std::cos(north) * std::cos(east), std::cos(north) * std::sin(east), std::sin(north)};
}

/// The cosine of a rounded right angle is not 0, so a pole from on_earth() keeps its longitude.
[[nodiscard]] inline Chart east_and_north(const Point& point) {
  const Point east =
      point[0] == 0 && point[1] == 0 ? Point{0, 1, 0} : unit({-point[1], point[0], 0});
  return {{east, cross(unit(point), east)}};
}

/// A tangent plane folds the sphere over at 90 degrees from its point, so no fit reaches past 75.
class Horizon final : public Barriers {
 public:
  static constexpr double chord = 1.22 * earth_radius;

  [[nodiscard]] bool empty() const override { return false; }
  /// A distance in a chart says nothing of the points past the fold, but those come last.
  [[nodiscard]] bool may_cut(const Site& /*from*/, const PointTable& /*points*/,
                             std::span<const Index> /*slots*/, double reach) const override {
    return reach > chord / 2;
  }
  [[nodiscard]] bool separate(const Site& a, const Site& b) const override {
    return squared_norm(a.position - b.position) > chord * chord;
  }
  [[nodiscard]] Site site(const PointTable& points, Index slot) const override {
    return {points.point(slot)};
  }
};

}  // namespace gmls::detail
