#include "geometry/extrapolation.hpp"

#include "cloud/chart.hpp"
#include "geometry/sheet_fit.hpp"
#include "geometry/simplex.hpp"
#include "geometry/sphere.hpp"

namespace gmls::detail {
namespace {

// In shares of a row's reach.
/// A curved boundary bulges between its points by about this.
constexpr double bulge = 0.02;
/// A row of `telling_row` points or more has none this near only at a hole, or else outside.
constexpr double hole_clearance = 0.75;
constexpr double outside_clearance = 0.5;
constexpr std::size_t telling_row = 12;
constexpr double off_surface = 0.25;

// For each dimension.
/// Among random points, a row can lie to one side by chance, but so many nearest points do not.
constexpr int surrounding_points = 18;
/// So many around a hole's nearest point show the spacing there, and whether it is a thin layer.
constexpr int shore_points = 12;

// In shares of the reach of those.
/// Random points leave gaps up to this, and a line or layer is no deeper than the second.
constexpr double ordinary_gap = 0.5;
constexpr double thin_shore = 0.1;
/// So it is for this share of them, since lines may cross. On the rim of a hole, under half are.
constexpr double level_in_thin_shore = 0.75;

/// Whether the origin is farther than `margin` from the offsets' convex hull, by Gilbert's walk.
bool is_outside_hull(std::span<const Point> offsets, double margin) {
  Point nearest = std::ranges::min(offsets, {}, squared_norm);
  for (int step = 0; step < 500 && norm(nearest) > margin; ++step) {
    const Point support =
        std::ranges::min(offsets, {}, [&](const Point& d) { return dot(d, nearest); });
    if (dot(support, nearest) > margin * norm(nearest)) return true;
    const Point edge = support - nearest;
    nearest = nearest + std::min(1.0, -dot(nearest, edge) / squared_norm(edge)) * edge;
  }
  return false;
}

/// Projects the offsets on their line or plane, and returns the origin's distance from it.
double flatten(std::vector<Point>& offsets, int dimension) {
  const Point base = std::ranges::min(offsets, {}, squared_norm);
  for (Point& offset : offsets) offset = offset - base;
  const Chart chart = Chart::around(fit_sheet(offsets, dimension).axis, dimension);
  for (Point& offset : offsets) offset = chart.components(offset + base);
  return norm(base - chart.tangential(base));
}

}  // namespace

double ExtrapolationTest::flatten_at(const Point& target, std::vector<Point>& offsets) const {
  if (!on_sphere_) return is_sheet() ? flatten(offsets, dimension_) : 0;
  const Chart chart = east_and_north(target);
  for (Point& offset : offsets) offset = chart.tangential(offset);
  return 0;
}

bool ExtrapolationTest::is_outside_nearest(const Point& target, std::vector<Point> offsets,
                                           double margin) {
  queries_.nearest(target, std::min(surrounding_points * dimension_, tree_.points().size), 0,
                   slots_);
  for (const Index slot : slots_) offsets.push_back(tree_.points().point(slot) - target);
  flatten_at(target, offsets);
  return is_outside_hull(offsets, margin);
}

ExtrapolationTest::Shore ExtrapolationTest::shore_of(const Point& target, double guess) {
  const PointTable& points = tree_.points();
  Shore shore{.gap = queries_.nearest(target, 1, guess, slots_)};
  const Point nearest = points.point(slots_.front());
  shore.reach = queries_.nearest(nearest, shore_points * dimension_, last_reach_, slots_);
  last_reach_ = shore.reach;
  const Point inland = unit(nearest - target);
  const auto level = std::ranges::count_if(slots_, [&](Index slot) {
    return dot(points.point(slot) - nearest, inland) <= thin_shore * shore.reach;
  });
  shore.is_thin =
      static_cast<double>(level) >= level_in_thin_shore * static_cast<double>(slots_.size());
  return shore;
}

bool ExtrapolationTest::is_in_hole(const Point& target, const Shore& shore) {
  if (shore.is_thin || shore.gap <= ordinary_gap * shore.reach) return false;
  // Random points do leave such gaps, but not with all the nearest points to one side.
  constexpr double margin_in_gaps = 0.1;
  return shore.gap > shore.reach ||
         (!is_sheet() && is_outside_nearest(target, {}, margin_in_gaps * shore.gap));
}

bool ExtrapolationTest::is_outside_row(const Point& target, std::vector<Point>& offsets,
                                       double nearest, double reach) {
  const double clearance = offsets.size() >= telling_row ? nearest / reach : 0;
  if (clearance > hole_clearance) return true;
  if (flatten_at(target, offsets) > off_surface * reach) return true;
  if (!is_outside_hull(offsets, bulge * reach)) return false;
  if (is_sheet()) offsets.clear();
  return clearance > outside_clearance || is_outside_nearest(target, offsets, bulge * reach);
}

bool ExtrapolationTest::operator()(const Point& target, std::vector<Point>& offsets) {
  const double reach = reach_of(offsets);
  const double nearest = norm(std::ranges::min(offsets, {}, squared_norm));
  if (nearest <= bulge * reach) return false;
  const bool is_outside = is_outside_row(target, offsets, nearest, reach);
  if (!sees_holes_) return is_outside;
  const Shore shore = shore_of(target, nearest);
  if (is_in_hole(target, shore)) return true;
  if (!is_outside) return false;
  // Between survey lines, the other side is farther than any nearest points reach.
  if (!shore.is_thin || is_sheet()) return true;
  const Chart chart = east_and_north(target);
  const std::span<const Point> axes =
      on_sphere_ ? std::span<const Point>(chart.tangents) : coordinate_axes(dimension_);
  return delaunay_simplex(tree_, queries_, target, axes, reach).size == 0;
}

}  // namespace gmls::detail
