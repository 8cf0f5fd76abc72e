#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

struct NoiseLevel {
  double variance = 0;
  /// How many points share one value of it. A wide fit is as uncertain as with this many times the
  /// variance.
  double correlation = 1;
  bool is_even = true;        ///< it is of one size in all balls
  bool starts_level = false;  ///< the misfit of the least balls hardly grows
};

/// The misfit of ever wider fits grows while they follow the noise, levels off at its variance, and
/// grows again when they miss the field. None if it never levels off. Without a column, it is that
/// of a sheet's positions.
/// Our own.
[[nodiscard]] std::optional<NoiseLevel> find_noise_level(const FieldSpace& space,
                                                         const FieldPlan& plan,
                                                         std::optional<std::size_t> column);

}  // namespace gmls::detail
