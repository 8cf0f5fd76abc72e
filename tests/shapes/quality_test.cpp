#include <numbers>

#include "gmls/shapes.hpp"
#include "io/approx.hpp"
#include "support/helpers.hpp"

namespace gmls::test {

TEST_CASE("a grid's fill distance is half a cell's diagonal, and its stretching the aspect ratio") {
  for (const int dimension : {1, 2, 3}) {
    for (const double aspect : {1.0, 3.0, 200.0}) {
      CAPTURE(dimension, aspect);
      Cloud grid = mapped(jittered_grid(dimension, 11, 0), [&](const Point& p) {
        return Point{p[0], aspect * p[1], p[2]};
      });
      add_point(grid, {});  // a copy changes nothing
      const CloudQuality quality = assess(grid);
      const double squares = dimension == 1 ? 1 : dimension - 1 + aspect * aspect;
      CHECK(quality.separation == Approx(0.05));
      CHECK(quality.fill_distance == Approx(0.05 * std::sqrt(squares)));
      CHECK(quality.median_stretching == Approx(dimension == 1 ? 1 : aspect));
      CHECK(quality.intrinsic_dimension == dimension);
    }
  }
}

TEST_CASE("a hole is a gap unless its rim is a boundary") {
  Cloud ring = make_cloud({.shape = Shape::annulus, .spacing = 0.05, .center = {2, 3}});
  CHECK(assess(ring).fill_distance < 0.06);
  ring.normals.clear();
  CHECK(assess(ring).fill_distance < 0.06);
  ring.groups.clear();
  const CloudQuality quality = assess(ring);
  CHECK(quality.fill_distance == Approx(0.5));
  CHECK(quality.largest_gap[0] == Approx(2));
  CHECK(quality.largest_gap[1] == Approx(3));
}

TEST_CASE("a curve or a surface is measured within itself") {
  Cloud circle{.dimension = 2};
  const double step = 2 * std::numbers::pi / 200;
  for (int i = 0; i < 200; ++i) add_point(circle, {std::cos(i * step), std::sin(i * step), 0});
  CHECK(assess(circle).intrinsic_dimension == 1);
  CHECK(assess(circle).fill_distance == Approx(step / 2).epsilon(1e-3));

  Cloud tube{.dimension = 3};
  for (Index i = 0; i < 200 * 20; ++i) {
    const Point p = CloudView(circle).point(i % 200);
    add_point(tube, {p[0], p[1], step * std::floor(i / 200.0)});
  }
  CHECK(assess(tube).intrinsic_dimension == 2);
  CHECK(assess(tube).fill_distance == Approx(step / std::numbers::sqrt2).epsilon(1e-2));
}

}  // namespace gmls::test
