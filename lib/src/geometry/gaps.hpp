#pragma once

#include "search/point_queries.hpp"

namespace gmls::detail {

/// Whether hardly any point is in a close pair, as among a mesher's points and unlike random ones.
/// A wide gap is then no accident.
[[nodiscard]] bool is_evenly_spread(const Tree& tree);

/// Whether an empty stretch between evenly spread points is outside the domain: if no empty ball of
/// like size lies behind either end. Where a coarser part begins, one does.
[[nodiscard]] bool is_void_between(const Point& rim, const Point& shore,
                                   const PointQueries& queries);

}  // namespace gmls::detail
