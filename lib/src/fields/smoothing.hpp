#pragma once

#include "fields/noise.hpp"

namespace gmls::detail {

/// Outputs that share their choice of neighbourhoods, each with the place of its uncertainty.
using SmoothedOutputs = std::vector<std::pair<std::size_t, Strided<double>>>;

/// The plan has been run at `degree`, with gains for every target. Replaces its results by those of
/// wide fits wherever they have the smaller error, and writes that error. `given` is the noise's
/// standard deviation, or 0 for the survey's.
void smooth(const FieldSpace& space, const FieldPlan& plan, int degree, const NoiseSurvey& survey,
            double given, const std::vector<SmoothedOutputs>& sets);

}  // namespace gmls::detail
