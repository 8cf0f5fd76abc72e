#pragma once

#include <cmath>
#include <numbers>

#include "cloud/generate.hpp"

// Irregular clouds that need no test framework.
namespace gmls::test {

inline double gaussian(detail::Random& random) {
  const double radius = std::sqrt(-2 * std::log(1 - random.uniform()));
  return radius * std::cos(random.uniform(0, 2 * std::numbers::pi));
}

/// Twelve clusters of `size` points, ever denser toward their centres, among random points.
inline Cloud clustered_box(int dimension, int cells, int size, std::uint64_t seed) {
  detail::Random random(seed);
  Cloud cloud = detail::jittered_grid(dimension, cells + 1, 1.5, seed);
  for (int cluster = 0; cluster < 12; ++cluster) {
    std::array<double, 3> center{};
    for (double& x : center) x = random.uniform(0.15, 0.85);
    for (int k = 0; k < size; ++k) {
      const double width = 0.02 * random.uniform();
      for (int axis = 0; axis < dimension; ++axis)
        cloud.coordinates.push_back(center[axis] + width * gaussian(random));
    }
  }
  return cloud;
}

/// Each of two coordinates has Cauchy's distribution.
inline Cloud heavy_tailed(int size, std::uint64_t seed) {
  detail::Random random(seed);
  Cloud cloud{.dimension = 2};
  for (int k = 0; k < 2 * size; ++k)
    cloud.coordinates.push_back(std::tan(std::numbers::pi * random.uniform(-0.5, 0.5)));
  return cloud;
}

/// Layers round a cylinder of diameter 1. At a `fineness` of 1, the first is 1e-5 thick and each
/// next 1.2 times that; there are 60 of 200 points in 2D, and 40 of 48 x 10 in 3D.
inline Cloud wall_layers(int dimension, double fineness) {
  const auto count = [&](int steps) { return static_cast<int>(std::lround(steps * fineness)); };
  const int around = count(dimension == 2 ? 200 : 48);
  const int layers = count(dimension == 2 ? 59 : 39);
  const int levels = dimension == 2 ? 0 : count(9);
  Cloud cloud{.dimension = dimension};
  for (int level = 0; level <= levels; ++level) {
    for (int layer = 0; layer <= layers; ++layer) {
      const double radius = 0.5 + 5e-5 * (std::pow(1.2, layer / fineness) - 1);
      for (int k = 0; k < around; ++k) {
        const double angle = 2 * std::numbers::pi * k / around;
        cloud.coordinates.insert(cloud.coordinates.end(),
                                 {radius * std::cos(angle), radius * std::sin(angle)});
        if (dimension == 3) cloud.coordinates.push_back(0.9 * level / levels);
      }
    }
  }
  return cloud;
}

}  // namespace gmls::test
