#pragma once

#include "support/helpers.hpp"

namespace gmls::test {

/// Turned so that no axis stays along an axis.
inline Point turned(Point x, int dimension) {
  for (int axis = 0; axis < (dimension == 2 ? 1 : 3); ++axis) {
    const int next = (axis + 1) % 3;
    const double angle = 0.5 + 0.3 * axis;
    std::tie(x[axis], x[next]) = std::pair(std::cos(angle) * x[axis] - std::sin(angle) * x[next],
                                           std::sin(angle) * x[axis] + std::cos(angle) * x[next]);
  }
  return x;
}

/// The tensor grid with these coordinates along each axis, the first running fastest.
inline Cloud tensor_grid(const std::vector<std::vector<double>>& axes) {
  Cloud cloud{.dimension = static_cast<int>(axes.size())};
  for (const double z : axes.size() > 2 ? axes[2] : std::vector{0.0}) {
    for (const double y : axes[1]) {
      for (const double x : axes[0]) add_point(cloud, {x, y, z});
    }
  }
  return cloud;
}

/// The ends of `cells` equal cells.
inline std::vector<double> evenly(int cells, double from = 0, double to = 1) {
  std::vector<double> places;
  for (int k = 0; k <= cells; ++k)
    places.push_back(k < cells ? from + (to - from) * k / cells : to);
  return places;
}

}  // namespace gmls::test
