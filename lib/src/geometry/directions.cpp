#include "geometry/directions.hpp"

#include <cmath>
#include <numbers>

namespace gmls::detail {

std::vector<Point> directions(int dimension, int count) {
  std::vector<Point> result;
  for (int k = 0; k < count; ++k) {
    const double height = dimension == 3 ? (2.0 * k + 1) / count - 1 : 0;
    const double turns = dimension == 3 ? k * std::numbers::phi : 1.0 * k / count;
    const double radius = std::sqrt(1 - height * height);
    result.push_back({radius * std::cos(2 * std::numbers::pi * turns),
                      radius * std::sin(2 * std::numbers::pi * turns), height});
  }
  return result;
}

const std::vector<Point>& trial_directions(int dimension) {
  static const std::array<std::vector<Point>, 2> trials{directions(2, 96), directions(3, 400)};
  return trials[dimension - 2];
}

}  // namespace gmls::detail
