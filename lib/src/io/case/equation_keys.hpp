#pragma once

#include "gmls/convergence.hpp"
#include "io/case/section.hpp"
#include "pde/local_partition.hpp"

namespace gmls::detail {

/// Fills in the equation of a case that has its cloud and its time options, from [equation] and
/// [[boundary]]. In a study, `exact` gives whatever they leave out.
void read_equation(const Section& root, bool for_study, Case& result, const LocalPartition& share);

}  // namespace gmls::detail
