#include <numbers>

#include "shapes/region.hpp"
#include "shapes/scatter.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr double pi = std::numbers::pi;

Point center_of(const CloudRecipe& recipe) {
  Point center{};
  std::ranges::copy(recipe.center, center.begin());
  return center;
}

/// A tube around a circle in the plane of x and y. A sphere is the tube around a circle of no size.
struct Tube {
  Point center;
  double circle;
  double radius;

  [[nodiscard]] double area() const {
    return 4 * pi * radius * (circle > 0 ? pi * circle : radius);
  }

  [[nodiscard]] OutlinePoint at(double longitude, double latitude) const {
    const Point outward{std::cos(longitude), std::sin(longitude), 0};
    const Point normal = std::cos(latitude) * outward + Point{0, 0, std::sin(latitude)};
    return {center + circle * outward + radius * normal, normal};
  }

  /// A map of the unit square that keeps ratios of areas.
  [[nodiscard]] OutlinePoint from_square(double u, double v) const {
    if (circle == 0) return at(2 * pi * u, std::asin(2 * v - 1));
    double latitude = pi;  // Newton's method converges on Kepler's equation from here
    for (int pass = 0; pass < 30; ++pass) {
      const double change = (circle * (latitude - 2 * pi * v) - radius * std::sin(latitude)) /
                            (circle - radius * std::cos(latitude));
      latitude -= change;
      if (std::abs(change) < 1e-9) break;
    }
    return at(2 * pi * u, latitude + pi);
  }

  [[nodiscard]] OutlinePoint nearest(const Point& point) const {
    const Point offset = point - center;
    const Point core = circle * unit({offset[0], offset[1], 0});
    const Point normal = unit(offset - core);
    return {center + core + radius * normal, normal};
  }
};

Tube tube_of(const CloudRecipe& recipe) {
  if (recipe.shape == Shape::torus) return {center_of(recipe), recipe.radius, recipe.inner_radius};
  return {center_of(recipe), 0, recipe.radius};
}

/// A Fibonacci spiral on a sphere, and rings on a torus.
void add_regular(Draft& draft, const Tube& tube, double jitter) {
  const double gap = draft.spacing.uniform;
  // Neighbours on a spiral may lie along a diagonal, and a little nearer than the spacing.
  const double reach = gap * (tube.circle == 0 ? 0.6 : 1);
  const auto add = [&](double longitude, double latitude) {
    const OutlinePoint site = tube.at(longitude, latitude);
    const Point east{-std::sin(longitude), std::cos(longitude), 0};
    const double along = reach * draft.random.uniform(-jitter, jitter);
    const double across = reach * draft.random.uniform(-jitter, jitter);
    draft.add(tube.nearest(site.position + along * east + across * cross(site.normal, east)));
  };
  const Offset count = draft.spacing.parts(tube.area() / (gap * gap));
  if (tube.circle == 0) {
    for (Offset i = 0; i < count; ++i)
      add(2 * pi * i / std::numbers::phi, std::asin((2 * i + 1.0) / count - 1));
    return;
  }
  const Offset rings = std::max<Offset>(3, draft.spacing.parts(2 * pi * tube.radius / gap));
  for (Offset ring = 0; ring < rings; ++ring) {
    const double latitude = 2 * pi * ring / rings;
    const Offset parts =
        draft.spacing.parts(2 * pi * (tube.circle + tube.radius * std::cos(latitude)) / gap);
    for (Offset i = 0; i < parts; ++i) add(2 * pi * (i + 0.5 * (ring % 2)) / parts, latitude);
  }
}

void add_poisson_disc(Draft& draft, const Tube& tube) {
  draft.sow(tube.at(0, 0), [&](const Point& point) { return std::optional(tube.nearest(point)); });
}

void add_scatter(Draft& draft, const Tube& tube, const CloudRecipe& recipe) {
  const double side = std::sqrt(tube.area());
  const auto site_at = [&](const Point& p) { return tube.from_square(p[0] / side, p[1] / side); };
  const auto spacing = [&](const Box& cell) {
    return draft.spacing(site_at(cell.center()).position);
  };
  Scatter scatter({Point{}, {side, side, 0}}, 2, recipe.layout, recipe.seed, spacing,
                  !draft.spacing.local);
  while (draft.size() < std::round(scatter.count())) draft.add(site_at(scatter.next()));
}

class RoundRegion final : public Region {
 public:
  RoundRegion(const Point& center, double outer, double inner)
      : center_(center), outer_(outer), inner_(inner) {}

  [[nodiscard]] bool contains(const Point& point) const override { return clears(point, 0); }

  [[nodiscard]] bool clears(const Point& point, double margin) const override {
    const double distance = norm(point - center_);
    return distance <= outer_ - margin && (inner_ == 0 || distance >= inner_ + margin);
  }

  void add_boundary(Draft& draft) const override {
    if (dimension == 2) {
      add_circle(draft, outer_, 1, inner_ > 0 ? "outer" : "boundary");
      if (inner_ > 0) add_circle(draft, inner_, -1, "inner");
      return;
    }
    const Tube sphere{center_, 0, outer_};
    if (draft.spacing.local || draft.spacing.at_least) {
      add_poisson_disc(draft, sphere);
    } else {
      add_regular(draft, sphere, 0);
    }
    draft.name_from(0, "boundary");
  }

 private:
  void add_circle(Draft& draft, double radius, double side, const std::string& name) const {
    // A least distance holds for chords, which are shorter than their arcs.
    const double gap = draft.spacing.uniform;
    const double length = draft.spacing.at_least && gap > 0 && gap < radius
                              ? pi * gap / std::asin(gap / (2 * radius))
                              : 2 * pi * radius;
    const auto direction = [&](double arc) {
      return Point{std::cos(2 * pi * arc / length), std::sin(2 * pi * arc / length), 0};
    };
    const auto circle = [&](double arc) { return center_ + radius * direction(arc); };
    const Index first = draft.size();
    draft.add({circle(0), side * direction(0)});
    for (const double arc : divide(length, circle, draft.spacing, 3))
      draft.add({circle(arc), side * direction(arc)});
    draft.name_from(first, name);
  }

  Point center_;
  double outer_;
  double inner_;
};

}  // namespace

std::unique_ptr<Region> round_region(const CloudRecipe& recipe) {
  const Shape shape = recipe.shape;
  const int dimension = shape == Shape::disc || shape == Shape::annulus ? 2 : 3;
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if ((!recipe.center.empty() && std::ssize(recipe.center) != dimension) ||
      !std::ranges::all_of(recipe.center, is_finite)) {
    fail<UsageError>(
        "cannot use the center\n  this shape lies in {0} dimensions\n  give {0} finite numbers",
        dimension);
  }
  if (!(recipe.radius > 0) || !is_finite(recipe.radius)) {
    fail<UsageError>("cannot use the radius {}\n  it is no length\n  give a positive number",
                     recipe.radius);
  }
  const bool has_inner = shape == Shape::annulus || shape == Shape::torus;
  if (has_inner && !(recipe.inner_radius > 0 && recipe.inner_radius < recipe.radius)) {
    fail<UsageError>(
        "cannot use the inner radius {}\n  the radius is {}\n  give one between 0 and the radius",
        recipe.inner_radius, recipe.radius);
  }
  const Point center = center_of(recipe);
  auto region =
      std::make_unique<RoundRegion>(center, recipe.radius, has_inner ? recipe.inner_radius : 0);
  const double reach = recipe.radius + (shape == Shape::torus ? recipe.inner_radius : 0);
  const Point corner{reach, reach, dimension == 3 ? reach : 0};
  region->dimension = dimension;
  region->bounds = {center - corner, center + corner};
  return region;
}

double surface_area(const CloudRecipe& recipe) { return tube_of(recipe).area(); }

void cover(Draft& draft, const CloudRecipe& recipe) {
  const Tube tube = tube_of(recipe);
  const Layout layout = recipe.layout;
  if (layout == Layout::random || layout == Layout::halton) return add_scatter(draft, tube, recipe);
  if (layout == Layout::grid && draft.spacing.local) {
    fail<UsageError>(
        "cannot lay a grid on a curved surface\n  its spacing varies\n"
        "  give a number as the spacing, or choose another layout");
  }
  if (layout == Layout::poisson_disc || draft.spacing.local) return add_poisson_disc(draft, tube);
  add_regular(draft, tube, layout == Layout::jittered ? recipe.jitter : 0);
}

}  // namespace gmls::detail
