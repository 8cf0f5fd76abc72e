// Integrals over solids that are given as bare points.

#include <Eigen/Geometry>
#include <numbers>

#include "support/helpers.hpp"

namespace gmls::test {
namespace {

Cloud bare_box(Layout layout, const Point& sides, double spacing) {
  const Cloud box = make_cloud({.shape = Shape::box,
                                .layout = layout,
                                .spacing = spacing,
                                .min = {0, 0, 0},
                                .max = {sides.begin(), sides.end()}});
  return {.dimension = 3, .coordinates = box.coordinates};
}

TEST_CASE("quadrature is exact in a bare box that is stretched, turned and moved") {
  const Layout layout = GENERATE(Layout::grid, Layout::jittered);
  const Point sides = GENERATE(Point{1, 1, 1}, Point{3, 1, 0.5});
  const int degree = GENERATE(1, 2, 4);
  const Cloud box = bare_box(layout, sides, 0.125);
  const double stretch = layout == Layout::grid ? 8 : 1;
  const Eigen::AngleAxisd turn(1, Eigen::Vector3d(2, 3, 6) / 7);
  const Cloud moved = mapped(box, [&](const Point& x) {
    const Eigen::Vector3d y = turn * Eigen::Vector3d(x[0], stretch * x[1], x[2]);
    return Point{y[0] + 100, y[1] - 50, y[2] + 7};
  });
  CAPTURE(layout, sides, degree);
  const Eigen::VectorXd means =
      quadrature_weights(moved, {.degree = degree}) / (stretch * sides[0] * sides[1] * sides[2]);
  CHECK_NEAR(means.sum(), 1, 1e-10);
  const auto monomial = [&](const Point& x) {
    return std::pow(x[0] / sides[0], degree - 1) * x[2] / sides[2];
  };
  CHECK_NEAR(means.dot(sample(box, monomial)), 0.5 / degree, 1e-10);
}

TEST_CASE("quadrature on a bare grid in 3D is the trapezoidal rule away from the walls") {
  const Cloud box = bare_box(Layout::grid, {1, 1, 1}, 1.0 / 12);
  const Eigen::VectorXd weights = quadrature_weights(box);
  for (Index point = 0; point < box.size(); ++point) {
    const Point x = CloudView(box).point(point);
    if (std::ranges::all_of(x, [](double c) { return std::abs(c - 0.5) < 0.1; }))
      CHECK_NEAR(weights[point] * 12 * 12 * 12, 1, 1e-2);
  }
}

TEST_CASE("quadrature is exact at a re-entrant edge of a bare grid") {
  const Cloud box = bare_box(Layout::grid, {1, 1, 1}, 1.0 / 12);
  Cloud bent{.dimension = 3};
  for (Index point = 0; point < box.size(); ++point) {
    const Point x = CloudView(box).point(point);
    if (std::min(x[0], x[1]) < 0.51) add_point(bent, x);
  }
  const Eigen::VectorXd weights = quadrature_weights(bent);
  CHECK_NEAR(weights.sum(), 0.75, 1e-10);
  CHECK_NEAR(weights.dot(sample(bent, [](const Point& x) { return x[0] * x[0]; })), 3.0 / 16,
             1e-10);
}

TEST_CASE("quadrature follows the curved wall of a bare ball") {
  const Cloud ball = make_cloud({.shape = Shape::ball, .spacing = 0.15});
  const Eigen::VectorXd weights =
      quadrature_weights(Cloud{.dimension = 3, .coordinates = ball.coordinates});
  // The flat faces alone would miss about 0.03.
  CHECK_NEAR(weights.dot(sample(ball, [](const Point& x) { return std::exp(x[0]); })),
             4 * std::numbers::pi / std::numbers::e, 1e-3);
}

TEST_CASE("quadrature takes random points with none on the faces of their box") {
  const Cloud cloud = random_cloud(3, 2000, GENERATE(1, 2, 3));
  const Eigen::VectorXd weights = quadrature_weights(cloud);
  // The domain ends at the outer points, which lie less than a spacing inside each face.
  CHECK(weights.sum() < 1);
  CHECK(weights.sum() > std::pow(1 - 2 / std::cbrt(2000), 3));
  CHECK(weights.cwiseAbs().sum() < 1.2 * weights.sum());
}

}  // namespace
}  // namespace gmls::test
