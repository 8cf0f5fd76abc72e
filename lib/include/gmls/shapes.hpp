#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls {

enum class Shape { interval, box, disc, annulus, ball, sphere, torus, polygon, sdf, solid };

enum class Layout { grid, jittered, random, halton, poisson_disc };

/// A function of x, y and z. The axes that a cloud lacks hold 0.
using SpatialFunction = std::function<double(const std::array<double, 3>&)>;

/// What make_cloud() makes. Give `spacing`, `local_spacing` or `points`.
struct CloudRecipe {
  Shape shape = Shape::box;
  Layout layout = Layout::jittered;
  double spacing = 0;
  SpatialFunction local_spacing{};
  Index points = 0;           ///< about this many
  std::vector<double> min{};  ///< a corner of an interval, a box, or the bounds of an sdf
  std::vector<double> max{};
  std::vector<double> center{};
  double radius = 1;
  double inner_radius = 0.5;
  std::vector<std::vector<std::array<double, 2>>> outlines{};  ///< a polygon, then its holes
  SpatialFunction distance{};                                  ///< of an sdf: negative inside
  std::shared_ptr<const Cloud> surface{};                      ///< of a solid: closed triangles
  double jitter = 0.3;                                         ///< in spacings
  /// The period along each axis of an interval or box, or 0. Such an axis has no boundary.
  std::array<double, 3> periodic{};
  std::uint64_t seed = 1;
};

/// Points that fill a shape, with named boundary groups and outward normals.
[[nodiscard]] Cloud make_cloud(const CloudRecipe& recipe);

}  // namespace gmls
