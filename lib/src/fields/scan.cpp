#include "fields/scan.hpp"

#include <fmt/format.h>

#include <numbers>

#include "cloud/derived_cloud.hpp"
#include "fields/ball_ladder.hpp"
#include "fields/noise_level.hpp"
#include "fields/row_products.hpp"
#include "geometry/dimension.hpp"
#include "geometry/geometry.hpp"
#include "geometry/sheet_fit.hpp"

namespace gmls::detail {
namespace {

/// The median over a few points.
double spacing_of(const FieldSpace& space) {
  constexpr int count = 12;
  std::vector<double> reaches;
  const Index points = space.cloud.size();
  for (Offset point = 0, stride = sampling_stride(points, sampled_balls); point < points;
       point += stride)
    reaches.push_back(
        space.tree->kth_distance(space.cloud.point(static_cast<Index>(point)), count));
  std::ranges::sort(reaches);
  return reaches[reaches.size() / 2] *
         (space.dimension() == 2 ? std::sqrt(std::numbers::pi / count) : 2.0 / count);
}

/// The gap between two close sheets would pass for noise.
bool has_close_sheets(const FieldSpace& space) {
  // Noise looks like them at one point in hundreds.
  constexpr int least_found = 3;
  const int count = space.dimension() == 1 ? 12 : 32;
  const Index points = space.cloud.size();
  std::vector<Index> near;
  std::vector<Point> offsets;
  int found = 0;
  for (Offset point = 0, stride = sampling_stride(points, sampled_balls); point < points;
       point += stride) {
    const Point center = space.cloud.point(static_cast<Index>(point));
    space.tree->nearest(center, count, near);
    offsets.clear();
    for (const Index slot : near) offsets.push_back(space.tree->points().point(slot) - center);
    std::erase(offsets, Point{});
    std::ranges::stable_sort(offsets, {}, squared_norm);
    found += find_layer(offsets, space.dimension()) ? 1 : 0;
  }
  return found >= least_found;
}

}  // namespace

SmoothedScan::SmoothedScan(const CloudView& cloud, const StencilOptions& options) : cloud_(cloud) {
  // Given neighbours, periods and other units are no scanner's.
  if (!options.surface || options.neighborhoods != nullptr || options.periodic != Point{} ||
      options.scale || options.geographic || cloud.size() == 0)
    return;
  const Team team(options.threads, options.progress);
  const auto geometry = Geometry::of(cloud, {}, team);
  cloud_ = Geometry::lend(geometry, cloud);
  const FieldSpace space{cloud_,
                         {.surface = true},
                         {.surface_dimension = surface_dimension(cloud_, team)},
                         &geometry->point_tree()};
  if (!space.is_sheet()) return;
  const FieldPlan plan;
  const std::optional<NoiseLevel> level = find_noise_level(space, plan, std::nullopt);
  if (!level || !level->is_even) return;
  const double deviation = std::sqrt(level->variance);
  const double spacing = spacing_of(space);
  if (deviation * space.tree->bounds().diagonal() < dominant_roughness * spacing * spacing ||
      has_close_sheets(space))
    return;

  const WideEstimates steps = fit_best_balls({.space = space,
                                              .plan = plan,
                                              .height_variance = level->variance,
                                              .exact_degree = 2,
                                              .degree = highest_wide_degree(space.dimension())},
                                             team);
  Cloud& moved = moved_.emplace(derived_cloud(cloud));
  for (Offset point = 0; point < cloud.size(); ++point) {
    for (int axis = 0; axis < moved.dimension; ++axis)
      moved.coordinates[point * moved.dimension + axis] += steps.values[3 * point + axis];
  }
  cloud_ = with_geometry(moved, options);
  note = fmt::format(
      "the positions have noise of about {:.2g}, or {:.2g} spacings, so the {} is smoothed",
      deviation, deviation / spacing, space.dimension() == 2 ? "surface" : "curve");
}

}  // namespace gmls::detail
