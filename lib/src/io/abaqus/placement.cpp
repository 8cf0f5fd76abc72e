#include "io/abaqus/placement.hpp"

#include <numbers>

namespace gmls::detail {
namespace {

constexpr double one_degree = std::numbers::pi / 180;

}  // namespace

Placement Placement::turned(const Point& from, const Point& to, double degrees) const {
  if (degrees == 0) return *this;
  const Point axis = unit(to - from);
  const auto turn = [&, angle = degrees * one_degree](const Point& arm) {
    const Point along = dot(axis, arm) * axis;
    return along + std::cos(angle) * (arm - along) + std::sin(angle) * cross(axis, arm);
  };
  return {from + turn(origin - from), {turn(axes[0]), turn(axes[1]), turn(axes[2])}};
}

std::optional<Placement> local_system(const Point& origin, const Point& on_axis,
                                      const std::optional<Point>& in_plane) {
  const Point z = in_plane ? cross(on_axis - origin, *in_plane - origin) : Point{0, 0, 1};
  const Point y = cross(z, on_axis - origin);
  if (!(norm(y) > 0)) return std::nullopt;
  return Placement{origin, {unit(cross(y, z)), unit(y), unit(z)}};
}

Point from_cylindrical(const Point& given) {
  const double angle = given[1] * one_degree;
  return {given[0] * std::cos(angle), given[0] * std::sin(angle), given[2]};
}

Point from_spherical(const Point& given) {
  const double latitude = given[2] * one_degree;
  return from_cylindrical({given[0] * std::cos(latitude), given[1], given[0] * std::sin(latitude)});
}

}  // namespace gmls::detail
