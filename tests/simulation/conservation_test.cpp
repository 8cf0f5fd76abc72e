#include "support/problems.hpp"

namespace gmls::test {
namespace {

Cloud irregular_line(bool periodic) {
  Cloud cloud = line(300, periodic);
  Random random(3);
  for (int k = 1; k < 300; ++k) cloud.coordinates[k] += random.uniform(-0.45, 0.45) / 300;
  return cloud;
}

/// By the trapezoidal rule, over a period or from end to end.
double mass(const Cloud& cloud, const VectorXd& u) {
  double sum = 0;
  for (Index k = 0; k < 300; ++k) {
    const Index next = (k + 1) % cloud.size();
    sum +=
        (u[k] + u[next]) / 2 * ((next == 0 ? 1 : cloud.coordinates[next]) - cloud.coordinates[k]);
  }
  return sum;
}

double burgers(double u) { return u * u / 2; }

}  // namespace

TEST_CASE("Burgers' shock moves at the Rankine-Hugoniot speed") {
  const Cloud cloud = irregular_line(false);
  const Equation equation{.flux = {burgers},
                          .initial = formula("x < 0.2 ? 1.5 : 0.5"),
                          .boundary = {held(1.5, "left")}};
  std::vector<Frame> frames;
  Simulation(cloud, equation, {.end = 0.5, .frames = 1}).run([&](const Frame& frame) {
    frames.push_back(frame);
  });
  Index front = 0;
  while (frames.at(1).u[front] > 1) ++front;
  CHECK_NEAR(cloud.coordinates[front], 0.7, 0.01);
  CHECK_NEAR(mass(cloud, frames[1].u) - mass(cloud, frames[0].u),
             0.5 * (burgers(1.5) - burgers(0.5)), 1e-12);
  check_mentions(message_of<InputError>([&] {
                   return Simulation(cloud, {.flux = {burgers}, .initial = 1.0}, {.end = 1});
                 }),
                 {"'left'"});
}

TEST_CASE("a conservation law keeps its mass, and makes no extrema and no variation") {
  const Cloud cloud = irregular_line(true);
  const auto buckley_leverett = [](double u) { return u * u / (u * u + (1 - u) * (1 - u) / 2); };
  const std::vector<std::pair<Equation, Scheme>> cases{
      {{.flux = {burgers}, .initial = formula("0.3 + sin(2*pi*x)")}, Scheme::automatic},
      {{.flux = {burgers}, .initial = formula("x < 0.5 ? -1 : 1")}, Scheme::lax_friedrichs},
      {{.diffusion = {1e-3}, .flux = {burgers}, .initial = formula("0.3 + sin(2*pi*x)")},
       Scheme::euler},
      {{.flux = {buckley_leverett}, .initial = formula("x < 0.3")}, Scheme::ssprk3}};
  for (const auto& [equation, scheme] : cases) {
    const Simulation simulation(cloud, equation, {.end = 0.4, .step = {scheme}},
                                {.stencil = {.periodic = {1, 0, 0}}});
    CHECK(simulation.stability().evidence == Certainty::proved);
    const auto variation = [](const VectorXd& u) {
      return (u.head(299) - u.tail(299)).lpNorm<1>() + std::abs(u[0] - u[299]);
    };
    VectorXd before;
    simulation.run([&](const Frame& frame) {
      if (before.size() > 0) {
        CHECK_NEAR(mass(cloud, frame.u) - mass(cloud, before), 0, 2e-14);
        CHECK(frame.u.maxCoeff() <= before.maxCoeff() + 1e-14);
        CHECK(frame.u.minCoeff() >= before.minCoeff() - 1e-14);
        CHECK(variation(frame.u) <= variation(before) + 1e-12);
      }
      before = frame.u;
    });
  }
}

TEST_CASE("a source does not make a long run more viscous") {
  // The steady state of u u_x = sin(2 pi x), with mean 0, has the amplitude sqrt(2 / pi).
  const Equation forced_flow{.flux = {burgers}, .source = formula("sin(2*pi*x)")};
  CHECK_NEAR(Simulation(line(200, true), forced_flow, {.end = 6}, three_points(true))
                 .run()
                 .last.u.maxCoeff(),
             std::sqrt(2 / pi), 0.04);
}

TEST_CASE("a conservation law's limit is Courant number 1, and its fan is the entropy solution") {
  const Equation fan{.flux = {burgers},
                     .initial = formula("x < 0.5 ? -2 : 2"),
                     .exact = formula("max(-2, min(2, (x - 0.5)/t))")};
  const Simulation simulation(line(400), fan, {.end = 0.2, .step = {Scheme::ssprk3}});
  CHECK_NEAR(simulation.stability().max_dt.value_or(0), 1.0 / 800, 1e-6);
  CHECK(simulation.run().error.value_or(ErrorNorms{1, 1}).l2 < 0.06);
  CHECK_FALSE(
      Simulation(line(400), fan, {.end = 0.2, .step = {Scheme::ssprk3, 0.002}}).stability().stable);
  // Unnamed, the scheme is of second order, and shortens a step that is too long.
  CHECK(Simulation(line(400), fan, {.end = 0.2, .step = {.dt = 0.002}}).run().error.value().l2 <
        0.02);
  CHECK_THROWS_AS(Simulation(line(400), fan, {.end = 0.2, .step = {Scheme::bdf2}}), InputError);
}

}  // namespace gmls::test
