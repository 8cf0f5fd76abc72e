#include "gmls/shapes.hpp"

#include <numbers>

#include "gmls/io.hpp"
#include "io/approx.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

using namespace detail;

constexpr std::array layouts{Layout::grid, Layout::jittered, Layout::random, Layout::halton,
                             Layout::poisson_disc};

Point normal_of(const Cloud& cloud, Index point) {
  return CloudView(cloud.normals, cloud.dimension).point(point);
}

/// A shape, with its measure and the distance from its boundary, positive inside.
struct Known {
  CloudRecipe recipe;
  double measure;
  Function depth;
};

double depth_in_box(const Point& p, const Point& max) {
  double depth = infinity;
  for (int axis = 0; axis < 3 && max[axis] > 0; ++axis)
    depth = std::min({depth, p[axis], max[axis] - p[axis]});
  return depth;
}

std::vector<Known> known_shapes() {
  const auto in_block = [](const Point& p) { return depth_in_box(p, {1, 2, 3}); };
  const auto in_round = [](const Point& p) { return 1 - norm(p); };
  const auto in_frame = [](const Point& p) {
    const Box hole{{0.4, 0.4, 0}, {0.8, 0.6, 0}};
    return std::min(depth_in_box(p, {2, 1, 0}), std::sqrt(hole.squared_distance({p, p})));
  };
  const auto not_a_distance = [](const Point& p) { return 5 * (squared_norm(p) - 1); };
  const auto block = std::make_shared<Cloud>(read_cloud(GMLS_SAMPLES "/binary.stl"));
  std::swap(block->cells.points[0], block->cells.points[1]);  // a triangle that faces inward
  return {{{.shape = Shape::interval, .spacing = 0.01},
           1,
           [](const Point& p) {
             return depth_in_box(p, {1, 0, 0});
           }},
          {{.spacing = 0.15, .max = {1, 2, 3}}, 6, in_block},
          {{.shape = Shape::solid, .spacing = 0.15, .surface = block}, 6, in_block},
          {{.shape = Shape::disc, .spacing = 0.06, .center = {3, 4}},
           pi,
           [](const Point& p) {
             return 1 - norm(p - Point{3, 4, 0});
           }},
          {{.shape = Shape::annulus, .spacing = 0.05},
           0.75 * pi,
           [](const Point& p) { return std::min(1 - norm(p), norm(p) - 0.5); }},
          {{.shape = Shape::ball, .spacing = 0.15}, 4 * pi / 3, in_round},
          {{.shape = Shape::polygon,
            .spacing = 0.045,
            .outlines = {{{0, 0}, {0, 1}, {2, 1}, {2, 0}},
                         {{0.4, 0.4}, {0.4, 0.6}, {0.8, 0.6}, {0.8, 0.4}}}},
           1.92,
           in_frame},
          {{.shape = Shape::sdf,
            .spacing = 0.06,
            .min = {-1, -1},
            .max = {1, 2},
            .distance = not_a_distance},
           pi,
           in_round},
          {{.shape = Shape::sdf,
            .spacing = 0.15,
            .min = {-1, -1, -1},
            .max = {1, 1, 1},
            .distance = not_a_distance},
           4 * pi / 3,
           in_round}};
}

Point normal_near(const Cloud& cloud, const Point& place) {
  for (Index i = 0; i < cloud.size(); ++i) {
    if (norm(CloudView(cloud).point(i) - place) < 1e-9) return normal_of(cloud, i);
  }
  return {};
}

}  // namespace

TEST_CASE("every layout fills every shape, with exact boundary points and outward normals") {
  for (Known known : known_shapes()) {
    for (const Layout layout : layouts) {
      known.recipe.layout = layout;
      CAPTURE(known.recipe.shape, known.measure, layout);
      const double h = known.recipe.spacing;
      const Cloud cloud = make_cloud(known.recipe);
      std::vector<bool> grouped(cloud.size());
      for (const Group& group : cloud.groups) {
        for (const Index point : group.points) grouped[point] = group.boundary;
      }
      double off_boundary = 0;
      double off_unit = 0;
      double least_depth = infinity;
      double least_descent = infinity;
      for (Index i = 0; i < cloud.size(); ++i) {
        const Point p = CloudView(cloud).point(i);
        const Point n = normal_of(cloud, i);
        off_unit = std::max(off_unit, std::abs(norm(n) - (grouped[i] ? 1 : 0)));
        if (grouped[i]) {
          off_boundary = std::max(off_boundary, std::abs(known.depth(p)));
          least_descent = std::min(least_descent, known.depth(p - 1e-4 * n) / 1e-4);
        } else {
          least_depth = std::min(least_depth, known.depth(p));
        }
      }
      CHECK(off_boundary < 1e-14);
      CHECK(off_unit < 1e-15);
      // A step against the normal gains its full length, and 1 / sqrt(3) of it at a block's corner.
      CHECK(least_descent > (known.measure == 6      ? 0.577
                             : known.measure == 1.92 ? 0.707
                                                     : 1 - 1e-9));
      CHECK(least_depth > (layout == Layout::random ? 0.099 : 0.49) * h);
      const double density = cloud.size() * std::pow(h, cloud.dimension) / known.measure;
      CHECK(density == Approx(1).margin(0.5));
      if (layout == Layout::poisson_disc && known.recipe.shape != Shape::sdf)
        CHECK(survey(cloud).min_spacing >= h * (1 - 1e-9));
      if (layout == Layout::jittered) CHECK(survey(cloud).min_spacing > 0.3 * h);
      if (layout != Layout::random) CHECK(assess(cloud).fill_distance < 1.5 * h);
    }
  }
}

TEST_CASE("grids are uniform and in order, and corners belong to each of their faces") {
  const Cloud line = make_cloud({.shape = Shape::interval, .layout = Layout::grid, .points = 41});
  REQUIRE(line.size() == 41);
  for (int i = 0; i <= 40; ++i) CHECK(line.coordinates[i] == i / 40.0);
  CHECK(line.group("right").points == std::vector{40});
  CHECK(line.normals.front() == -1);

  const Cloud square = make_cloud({.layout = Layout::grid, .points = 9});
  CHECK(square.coordinates ==
        std::vector<double>{0, 0, .5, 0, 1, 0, 0, .5, .5, .5, 1, .5, 0, 1, .5, 1, 1, 1});
  CHECK(square.group("left").points == std::vector{0, 3, 6});
  CHECK(square.group("top").points == std::vector{6, 7, 8});
  CHECK(make_cloud({.spacing = 0.25, .max = {1, 1, 1}}).group("front").points.size() == 25);
}

TEST_CASE("corners are points, with the normalized sum of their faces' normals") {
  const double r = 1 / std::numbers::sqrt2;
  const Cloud polygon =
      make_cloud({.shape = Shape::polygon,
                  .spacing = 0.13,
                  .outlines = {{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}}});
  const auto l_shape = [](const Point& p) {
    return std::max({-p[0], -p[1], p[0] - 2, p[1] - 2, std::min(p[0], p[1]) - 1});
  };
  const Cloud implicit = make_cloud(
      {.shape = Shape::sdf, .spacing = 0.13, .min = {0, 0}, .max = {2, 2}, .distance = l_shape});
  for (const Cloud& cloud : {polygon, implicit}) {
    CHECK(norm(normal_near(cloud, {1, 1, 0}) - Point{r, r, 0}) < 1e-8);
    CHECK(norm(normal_near(cloud, {2, 0, 0}) - Point{r, -r, 0}) < 1e-8);
    CHECK(cloud.groups.front().points.size() == 2 * 15 + 4 * 8);
  }
  const Cloud solid = make_cloud(known_shapes()[2].recipe);
  CHECK(norm(normal_near(solid, {1, 0, 3}) - 1 / std::sqrt(3) * Point{1, -1, 1}) < 1e-15);
  CHECK(norm(normal_near(solid, {0, 0, 1.5}) - Point{-r, -r, 0}) < 1e-15);
}

TEST_CASE("a periodic axis has no boundary and no repeated end") {
  const Cloud ring = make_cloud(
      {.shape = Shape::interval, .layout = Layout::grid, .points = 4, .periodic = {2, 0, 0}});
  CHECK(ring.coordinates == std::vector{0.0, 0.5, 1.0, 1.5});
  CHECK(ring.groups.empty());
  for (const Layout layout : layouts) {
    const Cloud strip = make_cloud({.layout = layout, .spacing = 0.05, .periodic = {1, 0, 0}});
    CHECK(strip.groups.size() == 2);
    CHECK(strip.group("top").points.size() == 20);
    CHECK(survey(strip).min[0] >= 0);
    CHECK(survey(strip).max[0] < 1);
    if (layout != Layout::poisson_disc) continue;
    const auto shift = [](const Point& p) { return Point{std::fmod(p[0] + 0.5, 1), p[1], 0}; };
    CHECK(survey(mapped(strip, shift)).min_spacing > 0.05 * (1 - 1e-9));
  }
}

TEST_CASE("the density follows a spacing that varies") {
  const auto spacing = [](const Point& p) { return 0.004 + 0.012 * p[0]; };
  const auto expected = [](double a, double b) {  // the integral of 1 / spacing^2 from a to b
    return (1 / (0.004 + 0.012 * a) - 1 / (0.004 + 0.012 * b)) / 0.012;
  };
  for (const Layout layout : layouts) {
    CAPTURE(layout);
    const Cloud cloud = make_cloud({.layout = layout, .local_spacing = spacing});
    double left = 0;
    for (Index i = 0; i < cloud.size(); ++i) left += cloud.coordinates[2 * i] < 1.0 / 3 ? 1 : 0;
    // Each part spans a factor of 2 in spacing, over which nested grids average out.
    CHECK(left == Approx(expected(0, 1.0 / 3)).epsilon(0.2));
    CHECK(cloud.size() - left == Approx(expected(1.0 / 3, 1)).epsilon(0.2));
    CHECK(cloud.group("bottom").points.size() == Approx(1 + std::log(4) / 0.012).margin(1));
  }
  const auto zero_in_hole = [](const Point& p) { return 0.2 * (norm(p) - 0.4); };
  for (const Layout layout : layouts) {
    const Cloud ring =
        make_cloud({.shape = Shape::annulus, .layout = layout, .local_spacing = zero_in_hole});
    CHECK(ring.group("inner").points.size() == Approx(pi / 0.02).margin(1));
  }
}

TEST_CASE("spheres and tori are covered evenly by area") {
  for (const Layout layout : layouts) {
    for (const double circle : {0.0, 1.0}) {
      CAPTURE(layout, circle);
      const Cloud cloud = make_cloud(
          {.shape = circle > 0 ? Shape::torus : Shape::sphere, .layout = layout, .points = 4000});
      const double tube = circle > 0 ? 0.5 : 1;
      double error = 0;
      double mean = 0;
      for (Index i = 0; i < cloud.size(); ++i) {
        const Point p = CloudView(cloud).point(i);
        const double ring = std::hypot(p[0], p[1]);
        const Point offset = p - circle / ring * Point{p[0], p[1], 0};
        error = std::max(
            {error, std::abs(norm(offset) - tube), norm(offset - tube * normal_of(cloud, i))});
        mean += ring / cloud.size();
      }
      CHECK(error < 1e-14);
      CHECK(cloud.size() == Approx(4000).epsilon(0.02));
      CHECK(mean == Approx(circle > 0 ? 1 + 0.25 / 2 : pi / 4).margin(0.02));
    }
  }
}

TEST_CASE("a seed repeats its cloud, and scattered layouts give the count asked for") {
  for (const Layout layout : layouts) {
    CloudRecipe recipe{.shape = Shape::disc, .layout = layout, .points = 500};
    const Cloud cloud = make_cloud(recipe);
    const bool is_exact = layout == Layout::random || layout == Layout::halton;
    CHECK(cloud.size() == Approx(500).margin(is_exact ? 0 : 25));
    CHECK(make_cloud(recipe).coordinates == cloud.coordinates);
    recipe.seed = 2;
    CHECK((make_cloud(recipe).coordinates == cloud.coordinates) == (layout == Layout::grid));
  }
  const Cloud halton = make_cloud({.layout = Layout::halton, .spacing = 0.1});
  CHECK(CloudView(halton).point(40) == Point{0.5, 1.0 / 3, 0});
  CHECK(CloudView(halton).point(42) == Point{0.75, 1.0 / 9, 0});
}

TEST_CASE("a recipe that makes no sense is refused with its cause") {
  const auto refusal = [](const CloudRecipe& recipe) {
    return message_of<Error>([&] { return make_cloud(recipe); });
  };
  const auto polygon = [&](const decltype(CloudRecipe::outlines)& outlines) {
    return refusal({.shape = Shape::polygon, .spacing = 0.1, .outlines = outlines});
  };
  const auto sdf = [&](double radius) {
    const auto distance = [=](const Point& p) { return norm(p) - radius; };
    return refusal({.shape = Shape::sdf,
                    .spacing = 0.1,
                    .min = {-1, -1},
                    .max = {1, 1},
                    .distance = distance});
  };
  check_mentions(refusal({}), {"spacing or a number of points"});
  check_mentions(refusal({.spacing = 5}), {"too coarse"});
  check_mentions(refusal({.spacing = 1e-7}), {"1e+14 points"});
  check_mentions(refusal({.spacing = 0.1, .radius = 2}), {"radius", "box"});
  check_mentions(refusal({.spacing = 0.1, .max = {2, 1}, .periodic = {1, 0, 0}}), {"period 1"});
  check_mentions(refusal({.local_spacing = [](const Point& p) { return p[0] - 0.5; }}),
                 {"cannot use the spacing -"});
  check_mentions(polygon({{{0, 0}, {2, 1}, {2, 0}, {0, 3}}}), {"'outer'", "meets"});
  check_mentions(polygon({{{0, 0}, {1, 0}, {0, 1}}, {{5, 5}, {6, 5}, {5, 6}}}),
                 {"hole1", "outside"});
  check_mentions(sdf(1.2), {"past min and max"});
  check_mentions(sdf(-1), {"empty"});
  const auto step = [](const Point& p) { return norm(p) < 0.5 ? -1 : 1; };
  check_mentions(
      refusal(
          {.shape = Shape::sdf, .spacing = 0.1, .min = {-1, -1}, .max = {1, 1}, .distance = step}),
      {"jumps"});
  const auto nowhere = [](const Point& /*point*/) { return 1; };
  check_mentions(
      refusal(
          {.shape = Shape::sdf, .points = 100, .min = {0, 0}, .max = {1, 1}, .distance = nowhere}),
      {"give a spacing"});
  auto open = std::make_shared<Cloud>(read_cloud(GMLS_SAMPLES "/text.stl"));
  open->cells.types.pop_back();
  check_mentions(refusal({.shape = Shape::solid, .spacing = 0.1, .surface = open}),
                 {"text.stl", "not closed"});
}

}  // namespace gmls::test
