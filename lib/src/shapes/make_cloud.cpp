#include <numeric>

#include "shapes/names.hpp"
#include "shapes/region.hpp"
#include "shapes/scatter.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

bool is_surface(Shape shape) { return shape == Shape::sphere || shape == Shape::torus; }

/// A setting that the shape would ignore is more likely a mistake than meant.
void check_settings(const CloudRecipe& recipe) {
  using enum Shape;
  const std::string_view name = shape_names.at(static_cast<std::size_t>(recipe.shape));
  const auto check = [&](std::string_view key, bool is_given, std::initializer_list<Shape> shapes,
                         bool is_needed = false) {
    const bool applies = std::ranges::find(shapes, recipe.shape) != shapes.end();
    if (is_given && !applies) {
      fail<UsageError>(
          "cannot use {0} with the shape {1}\n  it describes other shapes, such as {2}\n"
          "  leave it out, or choose another shape",
          key, name, shape_names[static_cast<std::size_t>(*shapes.begin())]);
    }
    if (!is_given && applies && is_needed)
      fail<UsageError>("cannot make the shape {0}\n  it has no {1}\n  give its {1}", name, key);
  };
  const CloudRecipe plain;
  check("min or max", !recipe.min.empty() || !recipe.max.empty(), {box, interval, sdf});
  check("center", !recipe.center.empty(), {disc, annulus, ball, sphere, torus});
  check("radius", recipe.radius != plain.radius, {disc, annulus, ball, sphere, torus});
  check("an inner radius", recipe.inner_radius != plain.inner_radius, {annulus, torus});
  check("periodic", recipe.periodic != plain.periodic, {box, interval});
  check("outline", !recipe.outlines.empty(), {polygon}, true);
  check("distance", recipe.distance != nullptr, {sdf}, true);
  check("surface", recipe.surface != nullptr, {solid}, true);

  const int sizes =
      (recipe.spacing != 0 ? 1 : 0) + (recipe.local_spacing ? 1 : 0) + (recipe.points != 0 ? 1 : 0);
  if (sizes != 1 || recipe.points < 0 || !(recipe.spacing >= 0)) {
    fail<UsageError>(
        "cannot tell how fine to make the {}\n  it takes a spacing or a number of points\n"
        "  give one of the two, as a positive number",
        name);
  }
  if (!(recipe.jitter >= 0 && recipe.jitter <= 0.5)) {
    fail<UsageError>(
        "cannot use the jitter {}\n  beyond half a spacing, neighbours could meet\n"
        "  give 0 to 0.5, or choose the layout random",
        recipe.jitter);
  }
}

std::unique_ptr<Region> region_of(const CloudRecipe& recipe) {
  if (recipe.shape == Shape::interval || recipe.shape == Shape::box) return box_region(recipe);
  if (recipe.shape == Shape::polygon) return polygon_region(recipe);
  if (recipe.shape == Shape::sdf) return implicit_region(recipe);
  if (recipe.shape == Shape::solid) return solid_region(recipe);
  return round_region(recipe);
}

/// The integral of spacing^-dimension over the shape, from a sample.
double expected_count(const Region& region, const Spacing& spacing) {
  constexpr int samples = 4096;
  const Point extent = region.bounds.max - region.bounds.min;
  const auto one_cell = [](const Box& cell) { return cell.diagonal(); };
  Scatter scatter(region.bounds, region.dimension, Layout::halton, 2, one_cell, true);
  double count = 0;
  for (int i = 0; i < samples; ++i) {
    const Point point = scatter.next();
    if (!region.contains(point)) continue;
    const double gap = spacing(point);
    double share = 1.0 / samples;
    for (int axis = 0; axis < region.dimension; ++axis) share *= extent[axis] / gap;
    count += share;
  }
  return count;
}

Draft drafted(const CloudRecipe& recipe, const Region& region, double uniform, Index total) {
  const Spacing spacing{.uniform = uniform,
                        .local = recipe.local_spacing,
                        .smallest = 1e3 * region.bounds.rounding(),
                        .at_least = recipe.layout == Layout::poisson_disc};
  Draft draft(region.bounds, region.periods, spacing, recipe.seed);
  if (is_surface(recipe.shape)) {
    if (uniform > 0) require_room(surface_area(recipe) / (uniform * uniform));
    cover(draft, recipe);
  } else {
    require_room(expected_count(region, spacing));
    region.add_boundary(draft);
    fill(draft, region, recipe, total);
  }
  return draft;
}

/// Corrects the spacing until the count is within a percent, or comes no closer.
Draft drafted_to_count(const CloudRecipe& recipe, const Region& region) {
  const double wanted = recipe.points;
  const double power = 1.0 / (is_surface(recipe.shape) ? 2 : region.dimension);
  const double size = region.bounds.diagonal();
  double gap = std::sqrt(surface_area(recipe) / wanted);
  if (region.dimension == 1) {
    gap = size / std::max(1.0, region.periods[0] > 0 ? wanted : wanted - 1);
  } else if (!is_surface(recipe.shape)) {
    gap = size * std::pow(expected_count(region, {size}) / wanted, power);
  }
  if (gap == 0) {
    fail<UsageError>(
        "cannot find the spacing for {} points\n  the shape is empty, or fills too little of its "
        "bounds to be measured\n  give a spacing instead",
        recipe.points);
  }
  const auto miss = [&](const Draft& draft) { return std::abs(draft.size() / wanted - 1); };
  Draft best = drafted(recipe, region, gap, 0);
  double best_gap = gap;
  double count = best.size();
  for (int pass = 0; pass < 6 && miss(best) > 0.01; ++pass) {
    gap *= std::pow(std::max(count, 1.0) / wanted, power);
    Draft draft = drafted(recipe, region, gap, 0);
    count = draft.size();
    if (miss(draft) >= miss(best)) continue;
    best = std::move(draft);
    best_gap = gap;
  }
  const bool can_be_exact = recipe.layout == Layout::random || recipe.layout == Layout::halton;
  return can_be_exact && miss(best) > 0 ? drafted(recipe, region, best_gap, recipe.points) : best;
}

/// Puts the sites in the order of a grid, with x fastest.
void sort_sites(Draft& draft) {
  std::vector<Index> order(draft.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) {
    const Point& p = draft.sites[a].position;
    const Point& q = draft.sites[b].position;
    return std::tie(p[2], p[1], p[0]) < std::tie(q[2], q[1], q[0]);
  });
  std::vector<Index> places(order.size());
  std::vector<OutlinePoint> sites(order.size());
  for (Index i = 0; i < draft.size(); ++i) {
    places[order[i]] = i;
    sites[i] = draft.sites[order[i]];
  }
  draft.sites = std::move(sites);
  for (Group& group : draft.groups) {
    for (Index& point : group.points) point = places[point];
    std::ranges::sort(group.points);
  }
}

}  // namespace

Cloud make_cloud(const CloudRecipe& recipe) {
  check_settings(recipe);
  const std::unique_ptr<Region> region = region_of(recipe);
  const int dimension = region->dimension;
  Draft draft = recipe.points > 0 ? drafted_to_count(recipe, *region)
                                  : drafted(recipe, *region, recipe.spacing, 0);
  const auto is_inside = [](const OutlinePoint& site) { return site.normal == Point{}; };
  if (is_surface(recipe.shape) ? draft.size() < 4 : std::ranges::none_of(draft.sites, is_inside)) {
    fail<UsageError>(
        "the cloud is too coarse for its shape\n  no point fits inside at this spacing\n"
        "  give a smaller spacing or more points");
  }
  if (dimension == 1 || (recipe.shape == Shape::box && recipe.layout == Layout::grid))
    sort_sites(draft);

  Cloud cloud{
      .dimension = dimension, .groups = std::move(draft.groups), .periodic = region->periods};
  const bool has_normals = is_surface(recipe.shape) || !cloud.groups.empty();
  cloud.coordinates.reserve(draft.sites.size() * dimension);
  cloud.normals.reserve(has_normals ? draft.sites.size() * dimension : 0);
  for (const OutlinePoint& site : draft.sites) {
    for (int axis = 0; axis < dimension; ++axis) {
      cloud.coordinates.push_back(site.position[axis]);
      if (has_normals) cloud.normals.push_back(site.normal[axis] + 0.0);  // never -0
    }
  }
  return cloud;
}

}  // namespace gmls
