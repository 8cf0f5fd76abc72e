#include "fields/scan.hpp"

#include <fmt/format.h>

#include <Eigen/QR>
#include <numbers>

#include "cloud/cell_shapes.hpp"
#include "cloud/derived_cloud.hpp"
#include "fields/ball_ladder.hpp"
#include "fields/noise_level.hpp"
#include "fields/row_products.hpp"
#include "geometry/dimension.hpp"
#include "geometry/geometry.hpp"
#include "geometry/sheet_fit.hpp"

namespace gmls::detail {
namespace {

/// Given neighbours, periods and other units are no scanner's.
bool has_plain_axes(const StencilOptions& options) {
  return options.neighborhoods == nullptr && options.periodic == Point{} && !options.scale &&
         !options.geographic;
}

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

/// How unevenly the points around this one stray from a quadric sheet: the deviation of the squared
/// heights over it that a quadric in space leaves, over their mean.
double height_scatter(const FieldSpace& space, const Point& center) {
  const int dimension = space.dimension();
  std::vector<Index> near;
  space.tree->nearest(center, dimension == 1 ? 20 : 48, near);
  std::vector<Point> offsets;
  offsets.reserve(near.size());
  for (const Index slot : near) offsets.push_back(space.tree->points().point(slot) - center);
  const double reach = reach_of(offsets);
  const Chart chart = Chart::around(fit_sheet(offsets, dimension).axis, dimension);
  Eigen::MatrixXd terms(offsets.size(), 9);
  Eigen::MatrixXd heights(offsets.size(), 3);
  for (Eigen::Index j = 0; j < terms.rows(); ++j) {
    const Point offset = (1 / reach) * offsets[j];
    const auto [x, y, z] = chart.components(offset);
    const Point height = offset - chart.tangential(offset);
    terms.row(j) << 1, x, y, x * x, x * y, y * y, 0, 0, 0;
    heights.row(j) << height[0], height[1], height[2];
  }
  heights -= terms * terms.colPivHouseholderQr().solve(heights);
  Eigen::Index widest = 0;
  heights.colwise().squaredNorm().maxCoeff(&widest);
  terms.rightCols(3) = heights.col(widest).asDiagonal() * terms.leftCols(3);
  const Eigen::VectorXd squares = heights.rowwise().squaredNorm();
  const Eigen::VectorXd left = squares - terms * terms.colPivHouseholderQr().solve(squares);
  return left.norm() / std::sqrt(static_cast<double>(left.size())) / squares.mean();
}

/// The two faces of a thin body would pass for one noisy sheet.
bool is_thin_body(const FieldSpace& space) {
  std::vector<double> scatters;
  const Index points = space.cloud.size();
  for (Offset point = 0, stride = sampling_stride(points, sampled_balls); point < points;
       point += stride)
    scatters.push_back(height_scatter(space, space.cloud.point(static_cast<Index>(point))));
  return 2 * std::ranges::count_if(scatters, [](double x) { return x < least_scatter; }) >
         std::ssize(scatters);
}

}  // namespace

std::optional<std::string> noisy_sheet_hint(const CloudView& cloud, const StencilOptions& options,
                                            const Tree& tree) {
  if (options.surface || !has_plain_axes(options) || cloud.dimension() == 1 ||
      covering_dimension(cloud) > 0)
    return std::nullopt;
  const FieldSpace space{
      cloud, {.surface = true}, {.surface_dimension = cloud.dimension() - 1}, &tree};
  const std::optional<NoiseLevel> level = find_noise_level(space, {}, std::nullopt);
  if (!level || !level->is_even) return std::nullopt;
  const double spacings = std::sqrt(level->variance) / spacing_of(space);
  if (spacings < hiding_noise[0] || spacings > hiding_noise[1] || is_thin_body(space))
    return std::nullopt;
  return fmt::format(
      "the points scatter about a {0}: for derivatives and integrals along it, use `surface = "
      "true`",
      space.dimension() == 2 ? "surface" : "curve");
}

SmoothedScan::SmoothedScan(const CloudView& cloud, const StencilOptions& options) : cloud_(cloud) {
  if (!options.surface || !has_plain_axes(options) || cloud.size() == 0) return;
  const Team team(options.threads, options.progress);
  const auto geometry = Geometry::of(cloud, {}, team);
  cloud_ = Geometry::lend(geometry, cloud);
  FieldSpace space{cloud_,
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
      is_thin_body(space))
    return;

  space.position_variance = level->variance;
  const WideEstimates steps = fit_best_balls({.space = space,
                                              .plan = plan,

                                              .exact_degree = 2,
                                              .degree = highest_wide_degree(space.dimension())},
                                             team);
  Cloud& moved = moved_.emplace(derived_cloud(cloud));
  for (Offset point = 0; point < cloud.size(); ++point) {
    for (int axis = 0; axis < moved.dimension; ++axis)
      moved.coordinates[point * moved.dimension + axis] += steps.values[3 * point + axis];
  }
  cloud_ = with_geometry(moved, options);
  variance = level->variance;
  note = fmt::format(
      "the positions have noise of about {:.2g}, or {:.2g} spacings, so the {} is smoothed",
      deviation, deviation / spacing, space.dimension() == 2 ? "surface" : "curve");
}

}  // namespace gmls::detail
