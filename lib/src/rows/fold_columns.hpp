#pragma once

#include "geometry/working_cloud.hpp"
#include "rows/weight_table.hpp"

namespace gmls::detail {

/// Turns columns that are a working cloud's ids into the input's. An image's weight goes to its
/// origin. Copies share their weight equally, except that a copy's own row keeps all of it on the
/// diagonal: otherwise their rows would be equal, and every matrix singular.
void fold_columns(const WorkingCloud& cloud, Index points, bool own_points, WeightTable& table,
                  const Team& team);

}  // namespace gmls::detail
