#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

/// A chart does not follow a sheet round an edge that is tighter than the spacing, as on a blade,
/// but a polynomial in space does. After a pass of this degree that has written the doubts of its
/// values, this takes such fits wherever they have less.
void refit_in_space(const FieldSpace& space, const FieldPlan& plan, int degree);

}  // namespace gmls::detail
