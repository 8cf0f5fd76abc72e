#pragma once

#include <cstdint>
#include <random>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Uniform numbers that are the same with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(engine_() >> 11U) * 0x1p-53);
  }
  /// A random order of 0 to size - 1.
  std::vector<Index> permutation(Index size);

 private:
  std::mt19937_64 engine_;
};

/// `per_side` points along each axis of the unit box, x fastest, each moved by up to `jitter`
/// spacings along every axis.
[[nodiscard]] Cloud jittered_grid(int dimension, Index per_side, double jitter,
                                  std::uint64_t seed = 1);

/// The cloud whose point i is point order[i] of `cloud`: coordinates and normals only.
[[nodiscard]] Cloud reordered(const Cloud& cloud, std::span<const Index> order);

}  // namespace gmls::detail
