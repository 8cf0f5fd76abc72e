#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>

#include "gmls/cloud.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

/// A point or an offset in any dimension: the axes that the cloud lacks hold 0.
using Point = std::array<double, 3>;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr std::array<char, 3> axis_names{'x', 'y', 'z'};

inline Point operator+(const Point& a, const Point& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Point operator-(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Point operator*(double factor, const Point& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline double dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double squared_norm(const Point& a) { return dot(a, a); }
inline double norm(const Point& a) { return std::sqrt(dot(a, a)); }
inline double taxicab_norm(const Point& a) {
  return std::abs(a[0]) + std::abs(a[1]) + std::abs(a[2]);
}

inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// 0 stays 0.
inline Point unit(const Point& a) {
  const double length = norm(a);
  return length > 0 ? Point{a[0] / length, a[1] / length, a[2] / length} : a;
}

/// The length of the longest.
inline double reach_of(std::span<const Point> offsets) {
  double squared = 0;
  for (const Point& offset : offsets) squared = std::max(squared, squared_norm(offset));
  return std::sqrt(squared);
}

/// An axis-aligned box; empty until it includes something.
struct Box {
  Point min{infinity, infinity, infinity};
  Point max{-infinity, -infinity, -infinity};

  void include(const Box& other) {
    for (int axis = 0; axis < 3; ++axis) {
      min[axis] = std::min(min[axis], other.min[axis]);
      max[axis] = std::max(max[axis], other.max[axis]);
    }
  }
  void include(const Point& point) { include(Box{point, point}); }

  [[nodiscard]] double diagonal() const { return norm(max - min); }
  [[nodiscard]] Point center() const { return 0.5 * (min + max); }
  [[nodiscard]] int longest_axis() const {
    const Point extent = max - min;
    return static_cast<int>(std::max_element(extent.begin(), extent.end()) - extent.begin());
  }

  [[nodiscard]] double squared_distance(const Box& other) const {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double gap = std::max(min[axis] - other.max[axis], other.min[axis] - max[axis]);
      const double outside = 0.5 * (gap + std::abs(gap));  // max(gap, 0) without a branch
      sum += outside * outside;
    }
    return sum;
  }

  /// How far rounding in the coordinates of points in this box can change a distance.
  [[nodiscard]] double rounding() const {
    double largest = 0;
    for (int axis = 0; axis < 3; ++axis) {
      largest = std::max({largest, std::abs(min[axis]), std::abs(max[axis])});
    }
    return 8 * std::numeric_limits<double>::epsilon() * largest;
  }
};

/// Throws InputError for an empty cloud, or naming the first point that is not a usable number.
[[nodiscard]] Box checked_bounds(const CloudView& cloud, const Team& team);

}  // namespace gmls::detail
