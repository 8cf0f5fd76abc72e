#pragma once

#include "fit/problem.hpp"
#include "gmls/error.hpp"
#include "rows/request.hpp"

namespace gmls::detail {

/// A request whose neighbours are settled, whatever the options say about choosing them.
[[nodiscard]] inline Problem problem_on_fixed_neighbors(const CloudView& cloud,
                                                        std::span<const Functional> functionals,
                                                        StencilOptions options) {
  if (options.surface) {
    throw UsageError(
        "on a surface, weights need the search and the charts of a whole build\n"
        "  use build_operators()");
  }
  const bool was_counted = options.neighborhoods == nullptr && options.radius == 0;
  const Neighborhoods settled;
  options.neighborhoods = &settled;
  options.neighbors = 0;
  options.radius = 0;
  Problem problem = make_problem(cloud, functionals, options);
  if (problem.method == Method::rbf_fd) problem.maps_stretched_rows = was_counted;
  return problem;
}

}  // namespace gmls::detail
