// What Galerkin's method promises on any cloud: its order, conservation and energy.

#include "io/meshes.hpp"
#include "support/dirichlet.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

SpaceOptions weak(int degree, bool periodic = false) {
  SpaceOptions space = of_degree(degree, periodic);
  space.form = Form::weak;
  return space;
}

BoundaryCondition insulated() { return {.type = Type::flux, .value = 0.0}; }

/// u = sin(2 x + 1) cos(3 y) e^z, with a condition of each kind worked out by hand.
Equation smooth_poisson(int dimension) {
  const std::string u = "sin(2*x + 1)*cos(3*y)*exp(z)";
  const std::string slope =
      "(2*nx*cos(2*x + 1)*cos(3*y) - 3*ny*sin(2*x + 1)*sin(3*y))*exp(z) + nz*" + u;
  return {.diffusion = {2.0},
          .source = formula(std::to_string(std::array{8, 26, 24}[dimension - 1]) + "*" + u),
          .exact = formula(u),
          .boundary = {{.on = "boundary", .where = formula("x < 0.01"), .value = formula(u)},
                       {.on = "boundary",
                        .where = formula("y > 0.3"),
                        .type = Type::neumann,
                        .value = formula(slope),
                        .may_be_empty = true},
                       {.type = Type::flux,
                        .value = formula("3*" + u + " + 2*(" + slope + ")"),
                        .transfer = 3.0}}};
}

/// Of the error in the 2-norm, over three seeds.
double order_on(CloudRecipe recipe, std::initializer_list<double> spacings,
                const Equation& equation, const SpaceOptions& space) {
  std::vector<double> fineness;
  std::vector<double> errors;
  for (recipe.seed = 1; recipe.seed <= 3; ++recipe.seed) {
    for (const double spacing : spacings) {
      recipe.spacing = spacing;
      const SteadyProblem problem(make_cloud(recipe), equation, space);
      fineness.push_back(1 / problem.space().spacing);
      errors.push_back(problem.solve().error.value_or(ErrorNorms{1, 1}).l2);
    }
  }
  return fitted_order(fineness, errors);
}

double weak_error(const Cloud& cloud, const Equation& equation,
                  const SpaceOptions& space = weak(2)) {
  return SteadyProblem(cloud, equation, space).solve().error.value_or(ErrorNorms{1, 1}).max;
}

double integral_of(const Simulation& simulation, const VectorXd& u) {
  return VectorXd::Map(simulation.volumes().data(), u.size()).dot(u);
}

}  // namespace

TEST_CASE("the weak form has orders 3 and 5 on random points in a square") {
  for (const int degree : {2, 4})
    CHECK(order_on({.layout = Layout::random}, {0.05, 0.025, 0.0125}, smooth_poisson(2),
                   weak(degree)) > degree + 0.8);
}

TEST_CASE("the weak form keeps orders 3 and 4 on a disc with mixed conditions") {
  CHECK(order_on({.shape = Shape::disc}, {0.12, 0.06, 0.03}, smooth_poisson(2), weak(2)) > 2.9);
  CHECK(order_on({.shape = Shape::disc}, {0.12, 0.06, 0.03}, smooth_poisson(2), weak(4)) > 4);
}

TEST_CASE("the weak form has order 3 in a cube, on a line and in a periodic box") {
  CHECK(order_on({.min = {0, 0, 0}}, {0.125, 0.09, 0.0625}, smooth_poisson(3), weak(2)) > 2.8);
  CHECK(order_on({.shape = Shape::interval}, {0.05, 0.025, 0.0125}, smooth_poisson(1), weak(2)) >
        2.8);
  const Coefficient wave = formula("sin(2*pi*x + 1)*cos(2*pi*y)");
  const Equation periodic{
      .diffusion = {1.0}, .source = formula("8*pi^2*sin(2*pi*x + 1)*cos(2*pi*y)"), .exact = wave};
  CHECK(order_on({.periodic = {1, 1, 0}}, {0.05, 0.025}, periodic, weak(2, true)) > 2.8);
}

TEST_CASE("the weak form has its order on a sphere, without cells") {
  const Equation harmonic{.diffusion = {1.0},
                          .reaction = 1.0,
                          .source = formula("13*x*y*z"),
                          .exact = formula("x*y*z")};
  for (const int degree : {2, 4}) {
    SpaceOptions space = weak(degree);
    space.stencil.surface = true;
    CHECK(order_on({.shape = Shape::sphere}, {0.16, 0.08}, harmonic, space) > degree + 0.7);
  }
}

TEST_CASE("grids with their ties, and cells of each kind, give quadratics exactly") {
  const Coefficient exact = formula("x^2 + x*y - 2*z^2 + y*z");
  const auto equation = [&](double source) {
    return Equation{
        .diffusion = {1.0}, .source = source, .exact = exact, .boundary = {held(exact)}};
  };
  CHECK(weak_error(square(12, Layout::grid), equation(-2)) < 1e-10);
  CHECK(weak_error(make_cloud({.layout = Layout::grid, .spacing = 0.2, .min = {0, 0, 0}}),
                   equation(2)) < 1e-10);
  Cloud mesh = hexahedra({5, 5, 5});
  CHECK(weak_error(mesh, equation(2)) < 1e-10);
  for (Index cell = 0; cell < 125; cell += 7) make_polyhedron(mesh, cell);
  CHECK(weak_error(mesh, equation(2)) < 1e-10);
}

TEST_CASE("the triangulation keeps out of holes and slits") {
  const auto volume = [](const Cloud& cloud) {
    const std::vector<double> volumes =
        SteadyProblem(cloud, {.diffusion = {1.0}, .boundary = {held(0.0)}}, weak(2)).volumes();
    return VectorXd::Map(volumes.data(), cloud.size()).sum();
  };
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    // The slit is a tenth of a spacing wide, and its two sides have their points at different
    // heights.
    const Cloud slit = make_cloud(
        {.shape = Shape::polygon,
         .layout = Layout::random,
         .spacing = 0.05,
         .outlines =
             {{{0, 0}, {2, 0}, {2, 0.97}, {1.005, 0.97}, {1.005, 0.3}, {1, 0.3}, {1, 1}, {0, 1}}},
         .seed = seed});
    CHECK_NEAR(volume(slit), 1 + 0.005 * 0.3 + 0.995 * 0.97, 1e-10);
    // With random points up to the walls, a normal's nearest points may all lie beyond the slit.
    Cloud crowded = slit;
    for (const double y : {0.41, 0.62, 0.83}) {
      for (int k = 0; k < 16; ++k) {
        crowded.coordinates.insert(crowded.coordinates.end(),
                                   {1.008 + 0.0031 * (k % 4), y + 0.004 * k});
        crowded.normals.insert(crowded.normals.end(), {0, 0});
      }
    }
    CHECK_NEAR(volume(crowded), 1 + 0.005 * 0.3 + 0.995 * 0.97, 1e-10);
    CHECK_NEAR(
        volume(make_cloud(
            {.shape = Shape::annulus, .layout = Layout::random, .spacing = 0.08, .seed = seed})),
        0.75 * pi, 1e-4);
  }
  CHECK_NEAR(volume(make_cloud({.shape = Shape::ball, .spacing = 0.2})), 4 * pi / 3, 1e-3);
}

TEST_CASE("an insulated body keeps its integral to 1e-10, whatever the scheme") {
  const Scheme scheme = GENERATE(Scheme::automatic, Scheme::bdf2, Scheme::crank_nicolson);
  const Simulation heat(
      make_cloud({.shape = Shape::annulus, .layout = Layout::random, .spacing = 0.045}),
      {.diffusion = {formula("x > 0.2 ? 30 : 1")},
       .initial = formula("exp(-20*((x - 0.7)^2 + y^2))"),
       .boundary = {insulated()}},
      {.end = 0.5, .step = {scheme, scheme == Scheme::automatic ? 0 : 0.01}, .frames = 5});
  CHECK(heat.space().form == Form::weak);
  CHECK(heat.stability().evidence == Certainty::proved);
  std::vector<double> integrals;
  heat.run([&](const Frame& frame) { integrals.push_back(integral_of(heat, frame.u)); });
  for (const double integral : integrals) CHECK_NEAR(integral, integrals[0], 1e-10);
}

TEST_CASE("a hot spot between the points starts with its own heat") {
  const Simulation heat(square(20),
                        {.diffusion = {1.0},
                         .initial = formula("hypot(x - 0.513, y - 0.478) < 0.03"),
                         .boundary = {insulated()}},
                        {.end = 2, .frames = 1});
  const VectorXd u = heat.run([](const Frame& frame) {
                           CHECK((frame.u.minCoeff() >= 0 && frame.u.maxCoeff() <= 1));
                         })
                         .last.u;
  CHECK_NEAR(u.mean(), pi * 0.03 * 0.03, 0.005);
}

TEST_CASE(
    "weak transport with an inflow adds no energy on random points at degree 4, and converges") {
  const Coefficient exact = formula("sin(3*(x - t) + 1)*cos(2*y - t)");
  const Equation flow{.velocity = {1.0, 0.5},
                      .initial = exact,
                      .exact = exact,
                      .boundary = {held(exact, "left"), held(exact, "bottom")}};
  std::vector<double> fineness;
  std::vector<double> errors;
  for (const std::uint64_t seed : {1, 2, 3}) {
    for (const int cells : {10, 20}) {
      const Simulation run(square(cells, Layout::random, false, seed), flow,
                           {.end = 1, .frames = 1}, weak(4));
      CHECK((run.stability().stable && run.stability().evidence == Certainty::proved));
      CHECK(run.stability().spectrum.rightmost.real() < 0);
      fineness.push_back(cells);
      errors.push_back(run.run().error.value_or(ErrorNorms{1, 1}).l2);
    }
  }
  CHECK(fitted_order(fineness, errors) > 4);

  const WeakForm form = assemble_weak_form(square(60, Layout::random), flow, {.degree = 4});
  CHECK(is_definite(form.advection + form.boundary_mass));
}

TEST_CASE("the weak form's schemes have their orders, with data that vary in time") {
  // Quadratics are exact in space, which leaves only the error in time.
  const Equation heat{.diffusion = {0.01},
                      .source = formula("-6*sin(3*t)*(x^2 + y) - 0.02*cos(3*t)"),
                      .initial = formula("x^2 + y"),
                      .exact = formula("(x^2 + y)*cos(3*t)"),
                      .boundary = {held(formula("(x^2 + y)*cos(3*t)"))},
                      .capacity = 2.0};
  for (const auto& [scheme, order] : {std::pair{Scheme::euler, 1},
                                      {Scheme::implicit_euler, 1},
                                      {Scheme::crank_nicolson, 2},
                                      {Scheme::bdf2, 2},
                                      {Scheme::ssprk3, 3},
                                      {Scheme::rk4, 4}}) {
    const auto error = [&, chosen = scheme](double dt) {
      return Simulation(square(6), heat, {.end = 1, .step = {chosen, dt}}, weak(2))
          .run()
          .error.value_or(ErrorNorms{})
          .max;
    };
    CAPTURE(to_string(scheme));
    CHECK_NEAR(std::log2(error(0.01) / error(0.005)), order, 0.1);
  }
}

TEST_CASE("a part one cell thick is of lower order, says so, and is not refused") {
  Cloud plate = hexahedra({12, 6, 1});
  for (std::size_t k = 2; k < plate.coordinates.size(); k += 3) plate.coordinates[k] *= 0.01;
  const SteadyProblem problem(
      plate, {.diffusion = {1.0},
              .source = 2.0,
              .exact = formula("x*(2 - x)"),
              .boundary = {{.where = formula("x < 1e-9"), .value = 0.0}, insulated()}});
  const SpaceReport space = problem.space();
  CHECK(space.form == Form::weak);
  check_mentions(space.notes.at(0), {"do not determine degree 2"});
  CHECK(problem.solve().error.value_or(ErrorNorms{1}).max < 1.0 / (12 * 12));
}

TEST_CASE("the weak form's matrices serve a caller's own solver") {
  const Cloud cloud = make_cloud({.shape = Shape::disc, .spacing = 0.08});
  Equation equation = smooth_poisson(2);
  const WeakForm form = assemble_weak_form(cloud, equation);
  const VectorXd ones = VectorXd::Ones(cloud.size());
  CHECK_NEAR(ones.dot(form.mass * ones), pi, 1e-5);
  CHECK((form.stiffness * ones).lpNorm<Eigen::Infinity>() < 1e-11);
  VectorXd u = VectorXd::Zero(cloud.size());
  for (std::size_t k = 0; k < form.fixed.size(); ++k)
    u[form.fixed[k]] = form.fixed_values[static_cast<Index>(k)];
  std::vector<double> is_free(cloud.size());
  for (const Index point : form.unknowns) is_free[point] = 1;
  const Operator identity = Operator::identity(cloud.size());
  const Operator matrix =
      (form.stiffness + form.boundary_mass - identity).scaled_by(is_free) + identity;
  u += (form.load + form.boundary_load).cwiseProduct(VectorXd::Map(is_free.data(), cloud.size()));
  u = form.extension * solve(matrix, u);
  CHECK((u - SteadyProblem(cloud, equation, weak(2)).solve().u).lpNorm<Eigen::Infinity>() < 1e-9);

  const Cloud box = square(9, Layout::random);
  const WeakForm plain = assemble_weak_form(box, {.diffusion = {1.0}}, {.degree = 3});
  const auto cubic = [](const Point& x) { return x[0] * x[0] * x[1] - x[1]; };
  CHECK((plain.reconstruction * sample(box, cubic) - sample({2, plain.nodes}, cubic))
            .lpNorm<Eigen::Infinity>() < 1e-11);
}

TEST_CASE("the weak form does not depend on the count of threads") {
  const auto solved = [](int threads) {
    SpaceOptions space = weak(2);
    space.stencil.threads = threads;
    return SteadyProblem(square(40, Layout::random), smooth_poisson(2), space).solve().u;
  };
  CHECK(solved(1) == solved(3));
}

}  // namespace gmls::test
