#pragma once

#include "fields/batch_plan.hpp"

namespace gmls::detail {

/// After a pass: smooths the fields that the caller asks for, and those whose derivatives noise
/// would dominate, and says so. `degree` is that of the pass.
void treat_noise(FieldRequest& request, const FieldSpace& space, BatchPlan& planned, int degree);

}  // namespace gmls::detail
