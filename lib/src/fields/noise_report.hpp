#pragma once

#include "fields/batch_plan.hpp"

// What the user is told of the noise.
namespace gmls::detail {

/// Of results that were not smoothed: warns of those that noise or rounding dominates.
void warn_of_noise(FieldRequest& request, const FieldSpace& space, const BatchPlan& planned);

/// Gives the level that was estimated, or warns if the one that was given is far off.
void note_noise(FieldRequest& request, const BatchPlan& planned, const NoiseSurvey& survey);

}  // namespace gmls::detail
