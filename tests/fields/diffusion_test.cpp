#include "support/surfaces.hpp"

namespace gmls::test {
namespace {

Cloud centred_box(int dimension, int cells, Layout layout = Layout::jittered,
                  std::uint64_t seed = 1) {
  return make_cloud({.layout = layout,
                     .spacing = 2.0 / cells,
                     .min = std::vector<double>(dimension, -1),
                     .max = std::vector<double>(dimension, 1),
                     .seed = seed});
}

/// A ball of radius 0.53 and conductivity `ratio` in a uniform field: Maxwell's solution.
Equation inclusion(int dimension, double ratio) {
  const double strength = (ratio - 1) / (ratio + dimension - 1);
  const auto reach = [](const Place& at) { return std::hypot(at.x, at.y, at.z) / 0.53; };
  const Coefficient exact = Coefficient::in_space([=](const Place& at) {
    return (at.x + 0.4 * at.y) * (1 - strength / std::pow(std::max(1.0, reach(at)), dimension));
  });
  return {.diffusion = {Coefficient::in_space(
              [=](const Place& at) { return reach(at) < 1 ? ratio : 1; })},
          .exact = exact,
          .boundary = {held(exact)}};
}

double steady_error(const Cloud& cloud, const Equation& equation, Form form = Form::automatic) {
  return SteadyProblem(cloud, equation, {.form = form})
      .solve()
      .error.value_or(ErrorNorms{1, 1})
      .max;
}

double inclusion_order(int dimension, double ratio, const std::array<int, 3>& levels,
                       Form form = Form::automatic) {
  std::vector<double> fineness;
  std::vector<double> errors;
  for (const std::uint64_t seed : {1, 2, 3}) {
    for (const int cells : levels) {
      fineness.push_back(cells);
      errors.push_back(steady_error(centred_box(dimension, cells, Layout::jittered, seed),
                                    inclusion(dimension, ratio), form));
    }
  }
  return fitted_order(fineness, errors);
}

}  // namespace

TEST_CASE("staggered diffusion has the Laplacian's order for a smooth p") {
  const int dimension = GENERATE(2, 3);
  const auto error = [](const Cloud& cloud) {
    return max_error(build_diffusion(cloud, formula("exp(x)"), {.degree = 4}), cloud, wave(),
                     [&](const Point& x) {
                       const double bend = wave({2, 0, 0})(x) + wave({0, 2, 0})(x) +
                                           (cloud.dimension == 3 ? wave({0, 0, 2})(x) : 0);
                       return std::exp(x[0]) * (bend + wave({1, 0, 0})(x));
                     });
  };
  const std::vector<double> levels =
      dimension == 2 ? std::vector{20.0, 28.0, 40.0} : std::vector{8.0, 12.0, 16.0, 24.0};
  std::vector<double> errors;
  errors.reserve(levels.size());
  for (const double cells : levels)
    errors.push_back(error(centred_box(dimension, static_cast<int>(cells), Layout::grid)));
  CAPTURE(dimension, errors);
  CHECK(fitted_order(levels, errors) > 2.5);
}

TEST_CASE("flux along and across an oblique 1000:1 jump is exact") {
  const int dimension = GENERATE(2, 3);
  const Layout layout = GENERATE(Layout::grid, Layout::jittered);
  const std::string depth = GENERATE("(0.8*x + 0.6*y - 0.1)", "x");
  CAPTURE(dimension, layout, depth);
  const Cloud cloud = centred_box(dimension, dimension == 2 ? 24 : 10, layout);
  const Coefficient p = formula(depth + " > 0 ? 1000 : 1");
  const Coefficient exact = formula("y + z + " + depth + " * (" + depth + " > 0 ? 0.001 : 1)" +
                                    (depth == "x" ? "" : " - 0.6 *" + depth));
  CHECK(steady_error(cloud, {.diffusion = {p}, .exact = exact, .boundary = {held(exact)}}) < 1e-6);
  const Operator op = build_diffusion(cloud, p);
  CHECK(count_repairs(op, Repair::jump) > 0);
  CHECK(op.certificate().max_residual < 1e-10);
}

TEST_CASE("layers of 1000:1 between insulated walls") {
  const Coefficient exact = formula("x > 0.23 ? (x - 0.23)/1000 : x - 0.23");
  const Equation layers{.diffusion = {formula("x > 0.23 ? 1000 : 1")},
                        .exact = exact,
                        .boundary = {held(exact, "left"), held(exact, "right"), sloped(0.0)}};
  CHECK(steady_error(centred_box(2, 20), layers) < 1e-6);
}

TEST_CASE("a round inclusion of 1000:1 converges at second order") {
  for (const double ratio : {1000.0, 0.001}) {
    CAPTURE(ratio);
    CHECK(inclusion_order(2, ratio, {30, 60, 120}) > 1.6);
    CHECK(steady_error(centred_box(2, 120), inclusion(2, ratio)) < 1e-3);
  }
}

TEST_CASE("collocation converges at second order round a conducting ball") {
  CHECK(inclusion_order(3, 1000, {12, 19, 30}, Form::strong) > 1.6);
}

// A known shortfall, which docs/steady-problems.md states: it reaches that order only from 30
// cells.
TEST_CASE("collocation converges at second order round an insulating ball on coarse clouds",
          "[!shouldfail]") {
  CHECK(inclusion_order(3, 0.001, {12, 19, 30}, Form::strong) > 1.6);
}

TEST_CASE("collocation converges at second order round a ball of 1000:1 on fine clouds") {
  const double ratio = GENERATE(1000.0, 0.001);
  const Cloud coarse = centred_box(3, 30);
  const Cloud fine = centred_box(3, 48);
  const double before = steady_error(coarse, inclusion(3, ratio), Form::strong);
  const double after = steady_error(fine, inclusion(3, ratio), Form::strong);
  CAPTURE(ratio, before, after);
  CHECK(order_between(coarse, before, fine, after, 3) > 1.6);
  CHECK(after < 1e-2);
}

TEST_CASE("round a ball of 1000:1, the default's mean error is below collocation's") {
  const auto [cells, ratio, seed] = GENERATE(table<int, double, std::uint64_t>(
      {{8, 1000, 1}, {8, 1000, 2}, {8, 1000, 3}, {14, 0.001, 1}}));
  const Cloud cloud = centred_box(3, cells, Layout::jittered, seed);
  const auto error = [&, contrast = ratio](Form form) {
    return SteadyProblem(cloud, inclusion(3, contrast), {.form = form})
        .solve()
        .error.value_or(ErrorNorms{1, 1})
        .l2;
  };
  CHECK(error(Form::automatic) < error(Form::strong));
}

// Two known shortfalls, which docs/weak-form.md states.
TEST_CASE("round an insulating ball, the default's worst error is below collocation's",
          "[!shouldfail]") {
  const Cloud cloud = centred_box(3, 14);
  CHECK(steady_error(cloud, inclusion(3, 0.001)) <=
        steady_error(cloud, inclusion(3, 0.001), Form::strong));
}

TEST_CASE("a conducting ball 4 spacings across is right to 0.1 for any seed", "[!shouldfail]") {
  double worst = 0;
  for (const std::uint64_t seed : {1, 2, 3})
    worst = std::max(worst,
                     steady_error(centred_box(3, 8, Layout::jittered, seed), inclusion(3, 1000)));
  CHECK(worst < 0.1);
}

TEST_CASE("a layer thinner than the stencils has its resistance") {
  const std::string width = GENERATE("0.02", "0.15");
  const int dimension = GENERATE(2, 3);
  const Coefficient exact = formula("(x + 999*min(max(x - 0.03, 0), " + width + "))/100");
  const Equation layer{.diffusion = {formula("x > 0.03 && x < 0.03 + " + width + " ? 0.001 : 1")},
                       .exact = exact,
                       .boundary = {held(exact, "left"), held(exact, "right"), sloped(0.0)}};
  const SteadyProblem problem(centred_box(dimension, 16), layer);
  CHECK(problem.space().form == Form::weak);
  CHECK(problem.solve().error.value_or(ErrorNorms{1, 1}).max < 1e-6);
}

TEST_CASE("a smooth p that vanishes on a line is no layer") {
  const Equation degenerate{
      .diffusion = {formula("x^2")}, .reaction = 1.0, .boundary = {held(0.0)}};
  CHECK(SteadyProblem(centred_box(2, 21), degenerate).space().order == 2);
}

TEST_CASE("a conducting inclusion with corners takes the level that symmetry gives") {
  const std::string inside = GENERATE("max(abs(x), abs(y)) < 0.4", "abs(x) + abs(y) < 0.6");
  const Layout layout = GENERATE(Layout::jittered, Layout::random);
  const Cloud cloud = centred_box(2, 50, layout);
  const VectorXd u =
      SteadyProblem(cloud, {.diffusion = {formula(inside + " ? 1000 : 1")},
                            .boundary = {held(-1.0, "left"), held(1.0, "right"), sloped(0.0)}})
          .solve()
          .u;
  for (Index i = 0; i < cloud.size(); ++i) {
    if (detail::norm(CloudView(cloud).point(i)) < 0.3) REQUIRE(std::abs(u[i]) < 0.02);
  }
}

TEST_CASE("with p known only at the points, an inclusion is right to about a spacing") {
  const double ratio = GENERATE(1000.0, 0.001);
  for (const int cells : {30, 120}) {
    const Cloud cloud = centred_box(2, cells);
    Equation equation = inclusion(2, ratio);
    const VectorXd p = sample(cloud, [&](const Point& x) {
      return equation.diffusion[0]({x[0], x[1]});
    });
    equation.diffusion = {Coefficient::at_points({p.begin(), p.end()})};
    CAPTURE(ratio, cells);
    CHECK(steady_error(cloud, equation) < 2 * 2.0 / cells);
  }
}

TEST_CASE("a fit that is constrained by du/dn is exact, and takes its datum") {
  const int dimension = GENERATE(2, 3);
  const Cloud cloud =
      make_cloud({.shape = dimension == 2 ? Shape::disc : Shape::ball, .spacing = 0.17});
  const auto cubic = [](const Point& x) { return x[0] * x[0] * x[1] + x[1] * x[1] + x[0]; };
  const VectorXd slope =
      sample(cloud, [](const Point& x) { return 3 * x[0] * x[0] * x[1] + 2 * x[1] * x[1] + x[0]; });
  const NeumannOperator fitted =
      build_neumann_operator(cloud, laplacian() + 2 * partial(1), {.degree = 3});
  const VectorXd expected =
      sample(cloud, [](const Point& x) { return 2 * x[1] + 4 + 4 * x[0] * x[1]; });
  CHECK((fitted.values * sample(cloud, cubic) + fitted.slopes.cwiseProduct(slope) - expected)
            .cwiseAbs()
            .maxCoeff() < 1e-9);

  // The fit's own normal derivative is the datum, whatever the values.
  const VectorXd x = sample(cloud, [](const Point& at) { return at[0]; });
  const VectorXd y = sample(cloud, [](const Point& at) { return at[1]; });
  const VectorXd z = sample(cloud, [](const Point& at) { return at[2]; });
  Functional radial = partial(1).scaled_by({x.data(), x.data() + x.size()}) +
                      partial(0, 1).scaled_by({y.data(), y.data() + y.size()});
  if (dimension == 3) radial = radial + partial(0, 0, 1).scaled_by({z.data(), z.data() + z.size()});
  const NeumannOperator datum = build_neumann_operator(cloud, radial);
  const VectorXd rest = datum.values * sample(cloud, wave());
  for (const Index point : cloud.group("boundary").points) {
    CHECK_NEAR(datum.slopes[point], 1, 1e-10);
    CHECK_NEAR(rest[point], 0, 1e-10);
  }
  CHECK((datum.slopes.array() != 0).count() == std::ssize(cloud.group("boundary").points));
  check_mentions(
      message_of<InputError>([&] { return build_neumann_operator(bare(cloud), laplacian()); }),
      {"needs a normal"});
}

TEST_CASE("points in the gaps of a random boundary keep exact rows, which no other row reads") {
  Random random(1);
  Cloud cloud{.dimension = 2};
  for (int k = 0; k < 700; ++k) {
    const bool is_wall = k < 100;
    const double angle = random.uniform(0, 2 * pi);
    const Point outward{std::cos(angle), std::sin(angle), 0};
    const double radius = is_wall ? 1 : std::sqrt(random.uniform());
    add_point(cloud, {radius * outward[0], radius * outward[1], 0});
    for (int axis = 0; axis < 2; ++axis) cloud.normals.push_back(is_wall ? outward[axis] : 0);
  }
  const VectorXd p = sample(cloud, [](const Point& x) { return 2 + x[1]; });
  const NeumannOperator built = build_neumann_operator(
      cloud, laplacian().scaled_by({p.data(), p.data() + p.size()}) + partial(1));
  const VectorXd u = sample(cloud, [](const Point& x) { return x[0] * x[0]; });
  const VectorXd expected = sample(cloud, [](const Point& x) { return 2 * (2 + x[1] + x[0]); });
  // On the unit circle, du/dn is 2 u.
  CHECK((built.values * u + built.slopes.cwiseProduct(2 * u) - expected).cwiseAbs().maxCoeff() <
        1e-7);
  std::vector<int> readers(cloud.size());
  for (const Index column : built.values.columns()) ++readers[column];
  CHECK(std::ranges::count(readers, 1) > 0);
}

}  // namespace gmls::test
