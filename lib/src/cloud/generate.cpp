#include "cloud/generate.hpp"

#include <numeric>

namespace gmls::detail {

std::vector<Index> Random::permutation(Index size) {
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  for (Index i = size - 1; i > 0; --i) std::swap(order[i], order[engine_() % (i + 1)]);
  return order;
}

Cloud jittered_grid(int dimension, Index per_side, double jitter, std::uint64_t seed) {
  Offset size = 1;
  for (int axis = 0; axis < dimension; ++axis) size *= per_side;
  Random random(seed);
  Cloud cloud{.dimension = dimension};
  cloud.coordinates.reserve(size * dimension);
  for (Offset point = 0; point < size; ++point) {
    Offset rest = point;
    for (int axis = 0; axis < dimension; ++axis, rest /= per_side) {
      const auto node = static_cast<double>(rest % per_side);
      cloud.coordinates.push_back((node + random.uniform(-jitter, jitter)) / (per_side - 1));
    }
  }
  return cloud;
}

Cloud reordered(const Cloud& cloud, std::span<const Index> order) {
  Cloud result{.dimension = cloud.dimension};
  for (const Offset point : order) {
    for (Offset k = point * cloud.dimension; k < (point + 1) * cloud.dimension; ++k) {
      result.coordinates.push_back(cloud.coordinates[k]);
      if (!cloud.normals.empty()) result.normals.push_back(cloud.normals[k]);
    }
  }
  return result;
}

}  // namespace gmls::detail
