#include "gmls/io.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

std::vector<Cloud> refined(CloudRecipe recipe, std::initializer_list<double> spacings) {
  std::vector<Cloud> clouds;
  for (const double spacing : spacings) {
    recipe.spacing = spacing;
    clouds.push_back(make_cloud(recipe));
  }
  return clouds;
}

/// Dirichlet, Neumann and Robin conditions, with every datum worked out by hand.
Equation mixed_poisson() {
  const std::string u = "sin(2*x + 1)*cos(3*y)*exp(z)";
  const std::string slope =
      "(2*nx*cos(2*x + 1)*cos(3*y) - 3*ny*sin(2*x + 1)*sin(3*y))*exp(z) + nz*" + u;
  return {.diffusion = {1.0},
          .source = formula("13*" + u),
          .exact = formula(u),
          .boundary = {{.on = "boundary", .where = formula("x < 0.01"), .value = formula(u)},
                       {.on = "boundary",
                        .where = formula("y > 0.3"),
                        .type = Type::neumann,
                        .value = formula(slope)},
                       {.type = Type::robin,
                        .value = formula("2*" + u + " + 3*(" + slope + ")"),
                        .a = 2.0,
                        .b = 3.0}}};
}

ErrorNorms error_of(const Cloud& cloud, const Equation& equation, const SpaceOptions& space = {}) {
  return SteadyProblem(cloud, equation, space).solve().error.value_or(ErrorNorms{1e9, 1e9});
}

Cloud bare(const Cloud& cloud) { return {cloud.dimension, cloud.coordinates}; }

CloudRecipe l_shape() {
  return {.shape = Shape::polygon, .outlines = {{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}}};
}

}  // namespace

TEST_CASE("mixed conditions on a disc converge at orders 2, 4 and 6") {
  const std::vector<Cloud> discs = refined({.shape = Shape::disc}, {0.1, 0.05, 0.025});
  for (const int degree : {2, 4, 6})
    CHECK(steady_order(discs, mixed_poisson(), of_degree(degree)) > degree - 0.3);
  for (const int degree : {2, 4})
    CHECK(steady_order(discs, mixed_poisson(),
                       {.stencil = {.degree = degree}, .ghost_points = false}) > degree - 0.3);
}

TEST_CASE("collocation with mixed conditions in a ball converges at orders 2 and 4") {
  Equation equation = mixed_poisson();
  equation.source = formula("12*sin(2*x + 1)*cos(3*y)*exp(z)");
  const int degree = GENERATE(2, 4);
  std::vector<double> fineness;
  std::vector<double> errors;
  for (const std::uint64_t seed : {1, 2, 3}) {
    for (const Cloud& ball : refined({.shape = Shape::ball, .seed = seed}, {0.18, 0.12, 0.08})) {
      fineness.push_back(std::cbrt(ball.size()));
      errors.push_back(
          error_of(ball, equation, {.stencil = {.degree = degree}, .form = Form::strong}).l2);
    }
  }
  CAPTURE(degree, errors);
  CHECK(fitted_order(fineness, errors) > degree - 0.3);
}

TEST_CASE("variable and tensor diffusion, advection and compact stencils keep the order") {
  const std::vector<Cloud> discs = refined({.shape = Shape::disc}, {0.12, 0.06, 0.03});
  Equation equation = mixed_poisson();
  equation.source = {};
  equation.velocity = {formula("y"), 1.0};
  equation.reaction = formula("1 + x^2");
  const Coefficient across = formula("y/2");
  for (const auto& diffusion : {std::vector{formula("2 + sin(x*y + x)")},
                                std::vector<Coefficient>{formula("2 + x"), across, across, 1.0}}) {
    equation.diffusion = diffusion;
    CHECK(steady_order(discs, equation, of_degree(4)) > 3.5);
    CHECK(steady_order(discs, equation, {.compact = true}) > 3.5);
  }
  const Equation plain = manufactured(discs[1], {.diffusion = {1.0}, .exact = equation.exact});
  const SteadyProblem compact(discs[1], plain, {.compact = true});
  CHECK(compact.matrix().nonzeros() <
        0.6 * SteadyProblem(discs[1], plain, of_degree(4)).matrix().nonzeros());
  CHECK(compact.solve().error.value_or(ErrorNorms{1}).max <
        error_of(discs[1], plain, of_degree(4)).max);
}

TEST_CASE("manufactured data agree with those worked out by hand") {
  const Cloud cloud = make_cloud({.shape = Shape::disc, .spacing = 0.05});
  const Equation by_hand = mixed_poisson();
  Equation given = by_hand;
  given.source = {};
  for (BoundaryCondition& condition : given.boundary) condition.value = {};
  const Equation derived = manufactured(cloud, given);
  const Place at{.x = 0.6, .y = -0.8, .nx = 0.6, .ny = -0.8};
  CHECK_NEAR(derived.source(at), by_hand.source(at), 1e-11);
  for (int k = 0; k < 3; ++k)
    CHECK_NEAR(derived.boundary[k].value(at), by_hand.boundary[k].value(at), 1e-11);
  CHECK(manufactured(cloud, {.diffusion = {1.0}, .exact = formula("exp(x)*sin(y)")})
            .source.is_zero());
}

TEST_CASE("ghost points are sound at a re-entrant corner and in a narrow gap") {
  CHECK(steady_order(refined(l_shape(), {0.1, 0.05, 0.025}), mixed_poisson(), of_degree(4)) > 3.6);
  // Two arms, a tenth of a spacing apart, hold solutions that differ by up to 1.4.
  const Cloud arms = make_cloud(
      {.shape = Shape::polygon,
       .spacing = 0.04,
       .outlines = {
           {{0, 0}, {2, 0}, {2, 1}, {1.002, 1}, {1.002, 0.3}, {0.998, 0.3}, {0.998, 1}, {0, 1}}}});
  const Coefficient exact = formula("(y > 0.3) * (x < 1 ? 3 : -3) * (y - 0.3)^4");
  const Equation equation{
      .diffusion = {1.0},
      .source = formula("(y > 0.3) * (x < 1 ? -36 : 36) * (y - 0.3)^2"),
      .exact = exact,
      .boundary = {{.where = formula("y < 1e-9 || y > 1 - 1e-9"), .value = exact}, sloped(0.0)}};
  CHECK(error_of(arms, equation).max < 0.01);
}

TEST_CASE("a corner takes each side's condition with that side's normal") {
  // u = x + 2 y, with one number for each side.
  const Equation equation{.diffusion = {1.0},
                          .exact = formula("x + 2*y"),
                          .boundary = {sloped(-1.0, "left"), sloped(1.0, "right"),
                                       sloped(-2.0, "bottom"), sloped(2.0, "top")}};
  CHECK(error_of(square(10), equation).max < 1e-10);
  Equation in_space = equation;
  in_space.boundary.push_back(sloped(0.0));
  CHECK(error_of(make_cloud({.spacing = 0.15, .min = {0, 0, 0}}), in_space).max < 1e-10);
}

TEST_CASE("the boundary and its normals are found from the points alone") {
  for (const Cloud& marked :
       {make_cloud({.shape = Shape::annulus, .spacing = 0.04}), refined(l_shape(), {0.05})[0],
        make_cloud({.shape = Shape::ball, .spacing = 0.15})}) {
    const SteadyProblem problem(bare(marked), {.diffusion = {1.0}, .boundary = {held(0.0)}});
    CHECK(problem.unknowns() ==
          SteadyProblem(marked, {.diffusion = {1.0}, .boundary = {held(0.0)}}).unknowns());
  }
  // u = r^2 has du/dn = 2 on the unit circle, only if n is the true normal.
  const Equation radial{.diffusion = {1.0},
                        .reaction = 1.0,
                        .source = formula("x^2 + y^2 - 4"),
                        .exact = formula("x^2 + y^2"),
                        .boundary = {sloped(2.0)}};
  Cloud disc = bare(make_cloud({.shape = Shape::disc, .spacing = 0.06}));
  CHECK(error_of(disc, radial, of_degree(4)).max < 1e-7);
  const std::vector<double> volumes = SteadyProblem(disc, radial).volumes();
  CHECK_NEAR(VectorXd::Map(volumes.data(), disc.size()).sum(), pi, 2e-3);
}

TEST_CASE("cells give the boundary of a stretched grid") {
  Cloud cloud = mapped(jittered_grid(2, 21, 0), [](const Point& x) {
    return Point{x[0], 0.01 * x[1], 0};
  });
  for (Index corner = 0; corner < 21 * 20; ++corner) {
    if (corner % 21 == 20) continue;
    cloud.cells.types.push_back(9);
    cloud.cells.points.insert(cloud.cells.points.end(),
                              {corner, corner + 1, corner + 22, corner + 21});
    cloud.cells.offsets.push_back(std::ssize(cloud.cells.points));
  }
  CHECK(SteadyProblem(cloud, {.diffusion = {1.0}, .boundary = {held(0.0)}}).unknowns().size() ==
        19 * 19);
  const Equation equation{
      .diffusion = {1.0},
      .source = 2.0,
      .exact = formula("x*(1 - x)"),
      .boundary = {{.where = formula("x < 1e-9 || x > 1 - 1e-9"), .value = 0.0}, sloped(0.0)}};
  CHECK(error_of(cloud, equation).max < 1e-7);
}

TEST_CASE("periodic axes mix with conditions, and copies of a point share its value") {
  // This grid has points at both ends of the period, and groups there.
  Cloud cloud = square(20, Layout::grid);
  const Equation equation{.diffusion = {formula("2 + sin(2*pi*x)")},
                          .exact = formula("cos(2*pi*x)*exp(y)"),
                          .boundary = {held({}, "top"), sloped({})}};
  CHECK(error_of(cloud, manufactured(cloud, equation),
                 {.stencil = {.degree = 4, .periodic = {1, 0, 0}}})
            .max < 0.01);
  cloud = square(12);
  cloud.normals.insert(cloud.normals.end(), 2, 0.0);
  const Index inner = SteadyProblem(square(12), mixed_poisson()).unknowns()[60];
  add_point(cloud, CloudView(square(12)).point(inner));
  const VectorXd u = SteadyProblem(cloud, mixed_poisson()).solve().u;
  CHECK(u[cloud.size() - 1] == u[inner]);
  CHECK((u.head(cloud.size() - 1) - SteadyProblem(square(12), mixed_poisson()).solve().u).norm() <
        1e-10);
}

TEST_CASE("where advection dominates on random points, the solution keeps within its data") {
  const Equation equation{.diffusion = {1e-5},
                          .velocity = {1.0, 0.4},
                          .boundary = {held(formula("x < 1e-9 && y > 0.3"))}};
  const SteadyProblem problem(square(25, Layout::random), equation);
  const VectorXd u = problem.solve().u;
  CHECK((u.minCoeff() > -1e-12 && u.maxCoeff() < 1 + 1e-12));
  CHECK(problem.stability().inverse.is_m_matrix);
  const Equation linear = manufactured(
      square(25), {.diffusion = {1e-5}, .velocity = {1.0, 0.4}, .exact = formula("x - 3*y")});
  CHECK(error_of(square(25, Layout::random), linear).max < 1e-9);
}

TEST_CASE("ill-posed problems are refused by name") {
  const auto solved = [](const Equation& equation) {
    return SteadyProblem(square(15), equation).solve();
  };
  check_mentions(message_of<InputError>([&] { return solved({.diffusion = {1.0}}); }),
                 {"no condition", "'top'"});
  check_mentions(
      message_of<InputError>([&] {
        return solved({.diffusion = {1.0},
                       .boundary = {held(0.0, "left"), held(0.0, "right"), held(0.0, "top")}});
      }),
      {"'bottom' (14 points)"});
  check_mentions(message_of<InputError>([&] {
                   return SteadyProblem(
                       bare(square(15)),
                       {.diffusion = {1.0}, .boundary = {{.where = formula("x < 1e-9")}}});
                 }),
                 {"boundary points"});
  check_mentions(message_of<NumericalError>([&] {
                   return solved({.diffusion = {1.0}, .source = 1.0, .boundary = {sloped(0.0)}});
                 }),
                 {"imbalance"});
  check_mentions(
      message_of<NumericalError>([&] {
        return solved(
            {.diffusion = {1.0}, .reaction = -5 * pi * pi, .source = 1.0, .boundary = {held(0.0)}});
      }),
      {"resonant"});
  check_mentions(message_of<NumericalError>([&] {
                   return solved({.diffusion = {formula("x - 0.5")}, .boundary = {held(0.0)}});
                 }),
                 {"negative"});
  check_mentions(message_of<NumericalError>([&] { return solved({.source = 1.0}); }), {"singular"});
  check_mentions(
      message_of<InputError>([&] {
        return solved(
            {.diffusion = {1.0}, .source = formula("sqrt(x - 0.5)"), .boundary = {held(0.0)}});
      }),
      {"the source is", "nan"});
}

TEST_CASE("normals that point inward, a wrong period and a gap in a line do not mislead") {
  Cloud cloud = square(10);
  for (double& component : cloud.normals) component = -component;
  const Equation ramp{.diffusion = {1.0},
                      .exact = formula("x"),
                      .boundary = {held(0.0, "left"), sloped(1.0, "right"), sloped(0.0)}};
  CHECK(error_of(cloud, ramp).max < 1e-10);
  check_mentions(message_of<InputError>([&] {
                   return SteadyProblem(square(20), {.diffusion = {1.0}},
                                        {.stencil = {.periodic = {1.3, 1.3, 0}}});
                 }),
                 {"short of its period"});

  Cloud rods = line(10);
  for (int k = 0; k <= 10; ++k) rods.coordinates.push_back(2 + 0.1 * k);
  rods.groups = {{"ends", {0, 10, 11, 21}, true}};
  const VectorXd u =
      SteadyProblem(rods, {.diffusion = {1.0}, .source = 1.0, .boundary = {held(0.0)}}).solve().u;
  CHECK_NEAR(u.maxCoeff(), 0.125, 1e-10);
}

TEST_CASE("a ring with a periodic box around it keeps its boundary") {
  const Cloud holed = make_cloud({.shape = Shape::sdf,
                                  .spacing = 0.05,
                                  .min = {-1, -1},
                                  .max = {2, 2},
                                  .distance = [](const Point& x) {
                                    return std::max({0.2 - std::hypot(x[0] - 0.5, x[1] - 0.5),
                                                     -x[0], -x[1], x[0] - 1, x[1] - 1});
                                  }});
  Cloud cloud{2};
  for (Index k = 0; k < holed.size(); ++k) {
    const Point x = CloudView(holed).point(k);
    if (std::max(x[0], x[1]) < 0.99) add_point(cloud, x);
  }
  check_mentions(message_of<InputError>([&] {
                   return SteadyProblem(cloud, {.diffusion = {1.0}}, of_degree(2, true));
                 }),
                 {"no condition"});
}

TEST_CASE("closed streamlines are refused, and upwinding that changes u is reported") {
  const Cloud disc = make_cloud({.shape = Shape::disc, .spacing = 0.08});
  Equation rotation{
      .velocity = {formula("-y"), formula("x")}, .source = 1.0, .boundary = {held(0.0)}};
  check_mentions(message_of<NumericalError>([&] { return SteadyProblem(disc, rotation).solve(); }),
                 {"streamlines"});
  rotation.diffusion = {1e-3};
  rotation.exact = formula("250*(1 - x^2 - y^2)");
  check_mentions(
      SteadyProblem(disc, rotation, {.advection = Advection::fitted}).solve().warnings.at(0),
      {"upwinding"});
  CHECK(error_of(disc, rotation).max < 1e-3 * 250);
  CHECK(error_of(disc, rotation, {.advection = Advection::centred}).max < 1e-6);
}

TEST_CASE("data that balance but for a jump pass, and data that miss by 4% do not") {
  const auto solved = [](const std::string& source, const std::string& inflow) {
    return SteadyProblem(square(60), {.diffusion = {1.0},
                                      .source = formula(source),
                                      .boundary = {sloped(formula(inflow), "left"), sloped(0.0)}})
        .solve();
  };
  CHECK_NEAR(solved("x < 0.5 ? 1 : -1", "0").u.maxCoeff(), 0.125, 0.02);
  CHECK_NOTHROW(solved("-0.2", "y > 0.405 && y < 0.605"));
  CHECK_THROWS_AS(solved("x < 0.5 ? 1 : -0.92", "0"), NumericalError);
}

TEST_CASE("Laplace's equation around four discs matches an independent solution") {
  const auto path = corpus_file("formats/dat_no_header_xyu.dat");
  if (!path) return;
  const Cloud cloud = read_cloud(*path, {.columns = {"x", "y", "u"}});
  const Equation equation{
      .diffusion = {1.0},
      .boundary = {{.where = formula("max(abs(x), abs(y)) > 0.4999"), .value = 1.0}, held(0.0)}};
  const auto reference = VectorXd::Map(cloud.field("u").values.data(), cloud.size());
  CHECK((SteadyProblem(cloud, equation, of_degree(4)).solve().u - reference).norm() <
        2e-3 * reference.norm());
}

TEST_CASE("a manufactured solution is found on the North Sea, in UTM metres") {
  const auto path = corpus_file("clouds/coast_north_sea_utm.msh");
  if (!path) return;
  const Cloud cloud = read_cloud(*path);
  Equation equation{.diffusion = {50.0}, .exact = formula("sin(x/3e5)*cos((y - 6e6)/4e5)")};
  // The coarsest spacing is a tenth of the solution's length scale, so 0.1^degree is to be had.
  for (const int degree : {2, 4})
    CHECK(error_of(cloud, manufactured(cloud, equation), of_degree(degree)).max <
          std::pow(0.1, degree));
  equation.boundary = {held({}, "100"), sloped({})};
  CHECK(error_of(cloud, manufactured(cloud, equation)).l2 < 0.01);
  // With the coast insulated, linear finite elements on the file's triangles peak at 0.728.
  const Equation heated{
      .diffusion = {1.0}, .source = 1e-12, .boundary = {held(0.0, "100"), sloped(0.0)}};
  CHECK_NEAR(SteadyProblem(cloud, heated).solve().u.maxCoeff(), 0.728, 0.03);
  CHECK(Simulation(cloud, heated, {.end = 1e8, .stabilization = 0}).stability().stable);
}

}  // namespace gmls::test
