#pragma once

#include "fields/plan.hpp"
#include "gmls/stencil.hpp"

namespace gmls::detail {

struct PassReport {
  BuildReport build{};
  std::vector<RowFailure> failures{};  ///< their outputs are NaN
  Index linear_rows = 0;  ///< rows of a transfer that failed, and have linear interpolation instead
  std::vector<std::uint8_t> is_extrapolated{};  ///< for each target, if they are not the sources
};

/// Fits each row by the rule, multiplies it by the plan's columns, and forgets it. Coincident
/// sources count as one, with their mean. Without `judges_targets`, other targets are not tested
/// for extrapolation, and their values are not guarded.
PassReport run_plan(const FieldSpace& space, const FieldPlan& plan, bool judges_targets);

/// The coordinates of these points.
[[nodiscard]] std::vector<double> places_of(const CloudView& cloud, std::span<const Index> points);
/// Every `stride`-th point.
[[nodiscard]] std::vector<double> sampled_points(const CloudView& cloud, Index stride);
/// A stride that gives about this many, and does not keep in step with a grid's rows.
[[nodiscard]] Index sampling_stride(Index points, int wanted);
[[nodiscard]] inline Index sample_count(Index points, Index stride) {
  return (points - 1) / stride + 1;
}

}  // namespace gmls::detail
