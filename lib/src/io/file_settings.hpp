#pragma once

#include "gmls/stencil_options.hpp"

namespace gmls::detail {

/// Takes over what a cloud's file says of its domain: its periods, unless the user has given some,
/// that it is geographic, and that the section of a thin mesh is a surface. The cloud then keeps
/// the periods in use.
inline void adopt_file_settings(Cloud& cloud, bool are_periods_given, StencilOptions& options) {
  if (cloud.dimension == 3 && cloud.thickness != std::array<double, 3>{}) options.surface = true;
  options.geographic = options.geographic || cloud.geographic;
  if (are_periods_given) {
    cloud.periodic = options.periodic;
  } else if (options.from == Samples::points) {  // fits to cells cross no period
    options.periodic = cloud.periodic;
  }
}

}  // namespace gmls::detail
