#pragma once

#include <optional>
#include <span>
#include <string>

#include "fit/basis.hpp"

namespace gmls::detail {

struct Diagnosis {
  std::string cause;  ///< continues "its 60 neighbours ..."
  std::string remedy;
  int sound_degree = -1;  ///< the highest that the points do determine, if that is known
};

/// What keeps these points from determining the polynomials up to `degree`, if they lie on, or
/// very near, a line, a plane, too few layers, a circle or another curve or surface of low degree.
[[nodiscard]] std::optional<Diagnosis> diagnose(std::span<const Point> points, int dimension,
                                                int degree);

}  // namespace gmls::detail
