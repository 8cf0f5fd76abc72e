#include "gmls/io.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

double period_error(int cells, Layout layout, int degree) {
  const Coefficient exact = formula("sin(2*pi*(x - t)) * cos(2*pi*(y - t/2))");
  const RunResult result = Simulation(square(cells, layout, true),
                                      {.velocity = {1.0, 0.5}, .initial = exact, .exact = exact},
                                      {.end = 2}, of_degree(degree, true))
                               .run();
  CHECK(result.warnings.empty());
  return result.error.value_or(ErrorNorms{}).max;
}

double largest_value(const Simulation& simulation) {
  double largest = 0;
  simulation.run(
      [&](const Frame& frame) { largest = std::max(largest, frame.u.lpNorm<Eigen::Infinity>()); });
  return largest;
}

void check_cylinder(const Cloud& cloud, const std::string& inlet) {
  for (const int degree : {2, 4}) {
    const Equation equation{
        .velocity = {formula("4*y*(0.41 - y)/0.41^2"), 0.0},
        .boundary = {held(1.0, "cylinder"), held(formula("sin(2*pi*t)^2"), inlet)}};
    const double largest =
        largest_value(Simulation(cloud, equation, {.end = 6}, of_degree(degree)));
    CHECK(largest >= 1);
    CHECK(largest < 1.5);
  }
}

}  // namespace

TEST_CASE("one period of transport on jittered points converges at orders 2 and 4") {
  CHECK_NEAR(
      std::log2(period_error(40, Layout::jittered, 2) / period_error(80, Layout::jittered, 2)), 2,
      0.1);
  const double finest = period_error(80, Layout::jittered, 4);
  CHECK(finest < 3e-4);
  CHECK_NEAR(std::log2(period_error(40, Layout::jittered, 4) / finest), 4, 0.1);
}

TEST_CASE("transport on random points is stable, and converges") {
  for (const int degree : {2, 4})
    CHECK(std::log2(period_error(20, Layout::random, degree) /
                    period_error(40, Layout::random, degree)) > degree - 0.5);
  const Simulation plain(square(20, Layout::random, true), {.velocity = {1.0, 0.5}},
                         {.end = 2, .stabilization = 0}, of_degree(2, true));
  check_mentions(message_of<NumericalError>([&] { return plain.run(); }),
                 {"eigenvalue", "stabilization = \"auto\""});
}

TEST_CASE("transport past the sample cylinder stays bounded") {
  check_cylinder(read_cloud(GMLS_DATA "/channel.csv"), "inlet");
}

TEST_CASE("transport past the corpus's cylinder stays bounded") {
  const auto path = corpus_file("clouds/cylinder_channel_coarse.msh");
  if (!path) return;
  const Cloud cloud = read_cloud(*path);
  check_cylinder(cloud, "left");
  const std::string square_radius = "((x - 0.2)^2 + (y - 0.2)^2)^2";
  const Equation potential_flow{
      .velocity = {formula("1 - 0.0025*((x - 0.2)^2 - (y - 0.2)^2)/" + square_radius),
                   formula("-0.005*(x - 0.2)*(y - 0.2)/" + square_radius)},
      .boundary = {held(formula("sin(2*pi*t)^2"), "left")}};
  CHECK(largest_value(Simulation(cloud, potential_flow, {.end = 6})) < 1.5);
}

TEST_CASE("upwind and Lax-Friedrichs keep the maximum principle on random points") {
  for (const Scheme scheme : {Scheme::upwind, Scheme::lax_friedrichs}) {
    const Simulation simulation(square(20, Layout::random),
                                {.velocity = {1.0, 0.5},
                                 .initial = formula("x < 0.3"),
                                 .boundary = {held(1.0, "left"), held(0.0, "bottom")}},
                                {.end = 0.5, .step = {scheme}});
    CHECK(simulation.stability().evidence == Certainty::proved);
    simulation.run([](const Frame& frame) {
      CHECK((frame.u.minCoeff() > -1e-14 && frame.u.maxCoeff() < 1 + 1e-14));
    });
  }
}

TEST_CASE("transport and diffusion run in 3D, and with coefficients that vary in time") {
  const Cloud cube = make_cloud({.spacing = 0.1, .min = {0, 0, 0}});
  const Equation flow{.velocity = {1.0, 0.5, -0.3}, .exact = formula("sin(x + y - 1.2*t + z)")};
  CHECK(Simulation(cube, manufactured(cube, flow, 0.5), {.end = 0.5})
            .run()
            .error.value_or(ErrorNorms{1})
            .max < 0.02);
  // Quadratics are differentiated exactly, which leaves only the error in time.
  const Cloud cloud = square(8);
  const Equation swirl{
      .diffusion = {formula("0.02 + 0.01*sin(t)")},
      .velocity = {formula("cos(3*t)*y"), formula("-x")},
      .exact = formula("x*y*cos(t) + t"),
      .boundary = {held({}, "left"), {.type = Type::robin, .a = formula("1 + t")}}};
  for (const Scheme scheme : {Scheme::rk4, Scheme::bdf2, Scheme::adaptive}) {
    for (const bool ghosts : {true, false}) {
      const Simulation simulation(cloud, manufactured(cloud, swirl, 0.5),
                                  {.end = 0.5, .step = {scheme, 0.01}}, {.ghost_points = ghosts});
      CHECK(simulation.stability().evidence == Certainty::estimated);
      CHECK(simulation.run().error.value_or(ErrorNorms{1}).max <
            (scheme == Scheme::bdf2 ? 1e-4 : 1e-6));
    }
  }
}

TEST_CASE("an inflow needs a condition, and an outflow needs none") {
  const Equation shallow{.velocity = {1.0, 0.08}, .boundary = {held(0.0, "left")}};
  check_mentions(
      message_of<InputError>([&] { return Simulation(square(10), shallow, {.end = 1}); }),
      {"'bottom'"});
  const Equation wrong_side{.velocity = {1.0, 0.0}, .boundary = {held(0.0, "right")}};
  check_mentions(
      message_of<InputError>([&] { return Simulation(square(10), wrong_side, {.end = 1}); }),
      {"'left'", "flow comes in"});
  CHECK(
      Simulation(square(10), {.velocity = {1.0, 0.0}, .boundary = {held(0.0, "left")}}, {.end = 1})
          .stability()
          .stable);
}

TEST_CASE("the insulated square on random points decays at the right rate, and no mode grows") {
  for (const int degree : {2, 4}) {
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
      const Simulation simulation(square(20, Layout::random, false, seed),
                                  {.diffusion = {1.0},
                                   .initial = formula("cos(pi*x)"),
                                   .exact = formula("cos(pi*x)*exp(-pi^2*t)"),
                                   .boundary = {sloped(0.0)}},
                                  {.end = 0.1, .stabilization = 0}, of_degree(degree));
      std::vector<Complex> values = simulation.stability().spectrum.eigenvalues;
      std::ranges::sort(values, {}, [](Complex z) { return -z.real(); });
      CHECK_NEAR(values[0].real(), 0, 1e-8);
      CHECK_NEAR(values[1].real(), -pi * pi, degree == 2 ? 0.02 : 5e-4);
      CHECK_NEAR(values[2].real(), -pi * pi, degree == 2 ? 0.02 : 5e-4);
      CHECK(simulation.run().error.value_or(ErrorNorms{1}).max < (degree == 2 ? 0.01 : 2e-4));
    }
  }
}

TEST_CASE("the automatic step follows bursts in the data, in the coefficients and in decay") {
  const auto last = [](Equation equation, double end) {
    equation.boundary = {sloped(0.0)};
    return Simulation(line(20), equation, {.end = end}).run().last.u;
  };
  CHECK_NEAR(last({.diffusion = {1.0}, .source = formula("exp(-t)")}, 1000)[7], 1, 0.01);
  CHECK_NEAR(
      last({.diffusion = {formula("0.01 + (t > 0.7 && t < 0.8)")}, .initial = formula("cos(pi*x)")},
           1)[0],
      std::exp(-0.11 * pi * pi), 0.02);
  Simulation(line(20), {.reaction = 50.0, .initial = 1.0}, {.end = 1}).run([](const Frame& frame) {
    CHECK_NEAR(frame.u[7] - std::exp(-50 * frame.time), 0, 2e-3);
  });
}

TEST_CASE("a restart gives what the whole run does") {
  for (const Scheme scheme : {Scheme::rk4, Scheme::bdf2}) {
    const Simulation simulation(square(10),
                                {.diffusion = {0.1}, .boundary = {held(formula("sin(9*t + x)"))}},
                                {.end = 1, .step = {scheme}, .frames = 4});
    std::vector<Frame> frames;
    const VectorXd whole =
        simulation.run([&](const Frame& frame) { frames.push_back(frame); }).last.u;
    REQUIRE(frames.size() == 5);
    CHECK(frames[1].time == 0.25);
    CHECK((simulation.run({}, frames[3]).last.u - whole).norm() < 1e-13);
    CHECK_THROWS_AS(simulation.run({}, frames[4]), InputError);
  }
}

}  // namespace gmls::test
