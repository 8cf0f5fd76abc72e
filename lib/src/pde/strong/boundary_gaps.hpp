#pragma once

#include "pde/domain.hpp"

namespace gmls::detail {

struct GapPoint {
  Index point;
  Index wall;  ///< the nearest point of the boundary, which has a normal
};

/// The inner points that lie in gaps between the points with normals, ascending. No datum on du/dn
/// shields them, so stencils through them pose a problem without a condition there, whose modes may
/// grow. Empty if those points are evenly spaced. `cloud` is the domain's, with its given normals.
[[nodiscard]] std::vector<GapPoint> points_in_gaps(const Domain& domain, const CloudView& cloud);

}  // namespace gmls::detail
