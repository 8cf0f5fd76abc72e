#include "support/clouds.hpp"
#include "support/helpers.hpp"

namespace gmls::test {
namespace {

Cloud swirled(const Cloud& cloud) {
  return mapped(cloud, [](const Point& p) {
    return Point{p[0] + 0.02 * std::sin(4 * p[1]), p[1] + 0.02 * std::cos(3 * p[0]), 0};
  });
}

double laplacian_error(const Operator& op, const Cloud& cloud) {
  return max_error(
      op, cloud, [](const Point& p) { return p[0] * p[1] + 2 * p[1] * p[1]; },
      [](const Point& /*p*/) { return 4; });
}

}  // namespace

TEST_CASE("a rebuild fits moved points in the same storage") {
  const Cloud cloud = random_cloud(2, 3000, 5);
  const Cloud moved = swirled(cloud);
  const std::vector functionals{partial(1), laplacian()};
  OperatorSet set = build_operators(cloud, functionals);
  const Operator& op = set.operators[1];
  const Operator::EigenView view = op.matrix();
  const double* first_weights = set.operators[0].weights().data();
  CHECK(laplacian_error(op, moved) > 0.01);

  rebuild_weights(set, moved, functionals);
  CHECK(laplacian_error(op, moved) < 1e-7);
  CHECK(op.weights().data() == view.valuePtr());
  CHECK(op.columns().data() == view.innerIndexPtr());
  CHECK(op.matrix().outerIndexPtr() == view.outerIndexPtr());
  CHECK(set.operators[0].weights().data() == first_weights);
  const double checked = certify(op, moved, laplacian()).certificate().max_error_constant;
  CHECK(std::abs(op.certificate().max_error_constant / checked - 1) < 1e-9);
}

TEST_CASE("a rebuild leaves a copy as it was") {
  const Cloud cloud = random_cloud(2, 300, 6);
  Operator op = build_operator(cloud, laplacian());
  const Operator copy = op;
  rebuild_weights(op, swirled(cloud), laplacian());
  CHECK(laplacian_error(copy, cloud) < 1e-8);
  CHECK(laplacian_error(op, swirled(cloud)) < 1e-8);
}

TEST_CASE("a rebuild for points at rest gives the build's weights") {
  Cloud cloud = random_cloud(2, 900, 1);
  const Cloud others = random_cloud(2, 50, 2);
  StencilOptions options{.degree = GENERATE(2, 4)};
  SECTION("by default") {}
  SECTION("on clusters") { cloud = clustered_box(2, 20, 100, 1); }
  SECTION("in three dimensions") { cloud = random_cloud(3, 900, 1); }
  SECTION("on curved layers") { cloud = wall_layers(2, 0.5); }
  SECTION("within a radius") { options.radius = options.degree == 2 ? 0.12 : 0.2; }
  SECTION("at other targets") { options.targets = others; }
  SECTION("on stretched points") {
    cloud = mapped(jittered_grid(2, 30, 0.2), [](const Point& p) {
      return Point{p[0], p[1] / 100, 0};
    });
  }
  SECTION("on a thin strip") {
    cloud = mapped(cloud, [](const Point& p) { return Point{p[0], p[1] / 1000, 0}; });
  }

  const Operator built = build_operator(cloud, laplacian(), options);
  Operator rebuilt = built;
  rebuild_weights(rebuilt, cloud, laplacian(), options);
  CHECK(difference(built, rebuilt) < 1e-9);
  CHECK(count_repairs(rebuilt, Repair::stretched) == count_repairs(built, Repair::stretched));
}

TEST_CASE("points may cross a periodic seam between rebuilds") {
  const Cloud cloud = random_cloud(2, 900, 7);
  const StencilOptions options{.method = Method::gmls, .periodic = {1, 1}};
  const Operator built = build_operator(cloud, laplacian(), options);
  const Cloud shifted = mapped(cloud, [](const Point& p) {
    return Point{std::fmod(p[0] + 0.37, 1), p[1] + 3.2, 0};
  });
  Operator rebuilt = built;
  rebuild_weights(rebuilt, shifted, laplacian(), options);
  CHECK(difference(built, rebuilt) < 1e-8);
}

TEST_CASE("a rebuild that fails leaves no plausible weights, and can be repeated") {
  const Cloud cloud = random_cloud(2, 300, 8);
  Operator op = build_operator(cloud, laplacian());
  CHECK_THROWS_AS(rebuild_weights(op, random_cloud(2, 301, 8), laplacian()), UsageError);
  CHECK(laplacian_error(op, cloud) < 1e-8);

  const double* weights = op.weights().data();
  const Cloud flat = mapped(cloud, [](const Point& p) { return Point{p[0], 2 * p[0], 0}; });
  CHECK_THROWS_AS(rebuild_weights(op, flat, laplacian()), NumericalError);
  CHECK_FALSE(op.has_certificate());
  CHECK(std::ranges::all_of(op.weights(), [](double weight) { return std::isnan(weight); }));
  rebuild_weights(op, flat, laplacian(), {.on_failure = OnFailure::list});
  CHECK(op.certificate().failures.size() == 300);
  rebuild_weights(op, cloud, laplacian());
  CHECK(laplacian_error(op, cloud) < 1e-8);
  CHECK(op.weights().data() == weights);

  OperatorSet strangers{{op, build_operator(cloud, partial(1))}};
  CHECK_THROWS_AS(rebuild_weights(strangers, cloud, {laplacian(), partial(1)}), UsageError);
}

}  // namespace gmls::test
