#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls {

enum class Shape {
  interval,  ///< `min` to `max`, by default 0 to 1; groups left and right
  box,       ///< the same in 2D or 3D; groups left, right, bottom, top, back and front
  disc,      ///< `center` and `radius`; group boundary
  annulus,   ///< also `inner_radius`; groups outer and inner
  ball,      ///< `center` and `radius`; group boundary
  sphere,    ///< the ball's surface alone, with a normal at each point and no group
  torus,     ///< likewise a surface: a tube of `inner_radius` around a circle of `radius`
  polygon,   ///< `outlines`; groups outer, hole1, hole2, ...
  sdf,       ///< where `distance` is negative, within `min` and `max`; group boundary
  solid,     ///< the inside of `surface`; group boundary
};

/// Of the points inside. Those on the boundary are evenly spaced in every layout.
enum class Layout {
  grid,          ///< with a local spacing, nested grids whose steps halve
  jittered,      ///< a grid with each point moved; with a local spacing in 2D or 3D, poisson_disc
  random,        ///< independent points
  halton,        ///< the low-discrepancy sequence in bases 2, 3 and 5
  poisson_disc,  ///< irregular, but no two closer than the spacing
};

/// A function of x, y and z. The axes that a cloud lacks hold 0.
using SpatialFunction = std::function<double(const std::array<double, 3>&)>;

/// What make_cloud() makes. Give one of `spacing`, `local_spacing` and `points`.
struct CloudRecipe {
  Shape shape = Shape::box;
  Layout layout = Layout::jittered;
  double spacing = 0;
  SpatialFunction local_spacing{};  ///< needs to be positive only on the shape
  Index points = 0;                 ///< about this many
  std::vector<double> min{};        ///< a corner of an interval, a box, or the bounds of an sdf
  std::vector<double> max{};
  std::vector<double> center{};  ///< default: the origin
  double radius = 1;
  double inner_radius = 0.5;
  std::vector<std::vector<std::array<double, 2>>> outlines{};  ///< a polygon, then its holes
  SpatialFunction distance{};                                  ///< of an sdf: negative inside
  std::shared_ptr<const Cloud> surface{};                      ///< of a solid: closed triangles
  double jitter = 0.3;  ///< the largest move along each axis, in spacings: 0 to 0.5
  /// The period along each axis of an interval or box, or 0. Such an axis has no boundary.
  std::array<double, 3> periodic{};
  std::uint64_t seed = 1;
};

/// Points that fill a shape, with named boundary groups and outward unit normals. A corner belongs
/// to each of its faces, and its normal is the normalized sum of theirs. Points inside keep half a
/// spacing from the boundary, or a tenth if random. The same recipe gives the same cloud.
/// Throws UsageError for a recipe that makes no sense, and InputError for an unusable outline or
/// surface or too many points.
[[nodiscard]] Cloud make_cloud(const CloudRecipe& recipe);

}  // namespace gmls
