#pragma once

#include "geometry/sheets.hpp"
#include "geometry/target_geometry.hpp"
#include "rows/weight_table.hpp"

// On a curve or surface, each row is a flat problem in its target's chart.
namespace gmls::detail {

/// Gives each target the chart of its nearest source.
void start_charts(const Sheets& sheets, const NeighborLists& lists, TargetGeometry& geometry,
                  const Team& team);

/// The derivatives along each chart's own axes.
[[nodiscard]] Problem slope_problem(const Problem& ambient);

/// Turns each smooth chart onto the tangents that `slopes` give when applied to the coordinates.
/// Our own: the fitted metric is then the identity, so no terms of curvature are needed.
void level_charts(const WeightTable& slopes, const NeighborLists& lists, std::vector<Chart>& charts,
                  const Team& team);

/// Marks each point's chart as rough if a face at that point leaves it. The points of a CAD model
/// lie along its edges, and can look like a smooth sheet on their own.
void mark_creases(const CloudView& cloud, std::vector<Chart>& charts);

/// The same functionals, with each derivative along an axis of space taken along the surface.
[[nodiscard]] Problem in_charts(const Problem& ambient, const std::vector<Chart>& charts,
                                const Team& team);

}  // namespace gmls::detail
