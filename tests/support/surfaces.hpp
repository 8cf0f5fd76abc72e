#pragma once

#include "support/problems.hpp"

namespace gmls::test {

/// Without normals, so that they have to be found.
[[nodiscard]] inline Cloud bare(Cloud cloud) {
  cloud.normals.clear();
  return cloud;
}

[[nodiscard]] inline Cloud sphere(double spacing, double radius = 1, std::uint64_t seed = 1) {
  return bare(
      make_cloud({.shape = Shape::sphere, .spacing = spacing, .radius = radius, .seed = seed}));
}

/// A tube of radius 1/2 around the unit circle.
[[nodiscard]] inline Cloud torus(double spacing, std::uint64_t seed = 1) {
  return bare(make_cloud({.shape = Shape::torus, .spacing = spacing, .seed = seed}));
}

/// The unit sphere within one radian of its pole. Nothing marks its rim.
[[nodiscard]] inline Cloud cap(double spacing) {
  const Cloud disc = make_cloud({.shape = Shape::disc, .spacing = spacing});
  Cloud cloud{.dimension = 3};
  for (Index i = 0; i < disc.size(); ++i) {
    const Point x = CloudView(disc).point(i);
    const double angle = detail::norm(x);
    const double shrink = angle > 0 ? std::sin(angle) / angle : 1;
    add_point(cloud, {shrink * x[0], shrink * x[1], std::cos(angle)});
  }
  return cloud;
}

[[nodiscard]] inline Cloud joined(Cloud first, const Cloud& second) {
  first.coordinates.insert(first.coordinates.end(), second.coordinates.begin(),
                           second.coordinates.end());
  return first;
}

[[nodiscard]] inline SpaceOptions on_surface(int degree) {
  return {.stencil = {.degree = degree, .surface = true}};
}

/// Of errors on two clouds that fill this many dimensions.
[[nodiscard]] inline double order_between(const Cloud& coarse, double coarse_error,
                                          const Cloud& fine, double fine_error, int dimension = 2) {
  return dimension * std::log(coarse_error / fine_error) /
         std::log(1.0 * fine.size() / coarse.size());
}

}  // namespace gmls::test
