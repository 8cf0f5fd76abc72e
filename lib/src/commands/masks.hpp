#pragma once

#include "gmls/apply.hpp"

namespace gmls::commands {

/// For each point or cell, whether a formula is neither 0 nor NaN there. It may use the
/// coordinates, t, the fields and the groups.
[[nodiscard]] std::vector<bool> evaluate_mask(const Cloud& cloud, Samples samples,
                                              const std::string& formula);

}  // namespace gmls::commands
