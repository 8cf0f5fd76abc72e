#include "support/problems.hpp"

namespace gmls::test {
namespace {

Operator rotation(double rate) {
  return {2, std::vector<Offset>{0, 2, 4}, std::vector<Index>{0, 1, 0, 1},
          std::vector{-1.0, rate, -rate, -1.0}};
}

/// A system that (sin 2t, cos 3t) solves.
System forced(bool varies, bool nonlinear) {
  const auto rate = [=](double t) { return varies ? 2 + std::sin(t) : 2; };
  System system{rotation(rate(0))};
  system.forcing.constant = {1, 0};
  system.forcing.varying = [=](double t, std::span<double> b) {
    const double u = std::sin(2 * t);
    const double v = std::cos(3 * t);
    b[0] = 2 * std::cos(2 * t) + u - rate(t) * v - 1 - (nonlinear ? u * v : 0);
    b[1] = -3 * std::sin(3 * t) + v + rate(t) * u;
  };
  if (varies) system.matrix_at = [=](double t) { return rotation(rate(t)); };
  if (nonlinear) {
    system.nonlinear = [](double /*t*/, std::span<const double> u, std::span<double> n) {
      n[0] = u[0] * u[1];
      n[1] = 0;
    };
  }
  return system;
}

double error_at_one(const System& system, StepOptions options, int steps) {
  options.dt = 1.0 / steps;
  Stepper stepper(system, options);
  VectorXd u = VectorXd::Unit(2, 1);
  for (int k = 0; k < steps; ++k) stepper.step(u, k * options.dt);
  return std::hypot(u[0] - std::sin(2.0), u[1] - std::cos(3.0));
}

}  // namespace

TEST_CASE("each scheme has its order in time, on the user's own operator") {
  const std::vector<std::pair<StepOptions, int>> orders{
      {{Scheme::euler}, 1},
      {{Scheme::implicit_euler}, 1},
      {{.scheme = Scheme::theta, .theta = 0.8}, 1},
      {{Scheme::crank_nicolson}, 2},
      {{Scheme::bdf2}, 2},
      {{Scheme::ssprk3}, 3},
      {{Scheme::rk4}, 4}};
  for (const auto& [options, order] : orders) {
    for (const bool varies : {false, true}) {
      INFO(to_string(options.scheme) << (varies ? ", varying" : ""));
      const System system =
          forced(varies, varies && (order > 2 || options.scheme == Scheme::euler));
      CHECK_NEAR(std::log2(error_at_one(system, options, 80) / error_at_one(system, options, 160)),
                 order, 0.05);
    }
  }
}

TEST_CASE("the adaptive pair is of order 5, and follows its tolerance") {
  const System system = forced(true, true);
  const StepOptions loose{.scheme = Scheme::adaptive, .tolerance = 0.5};
  CHECK_NEAR(std::log2(error_at_one(system, loose, 20) / error_at_one(system, loose, 40)), 5, 0.06);
  for (const double tolerance : {1e-5, 1e-10}) {
    const double error =
        error_at_one(system, {.scheme = Scheme::adaptive, .tolerance = tolerance}, 1);
    CHECK((error < 5 * tolerance && error > 1e-3 * tolerance));
  }
}

TEST_CASE("upwind and Lax-Friedrichs are of order 1, and Lax-Wendroff of order 2") {
  const Equation equation{.velocity = {formula("1 + 0.3*sin(2*pi*x + t)")},
                          .reaction = formula("1 + cos(2*pi*x)"),
                          .exact = formula("sin(2*pi*x - 5*t)")};
  for (const auto& [scheme, order] :
       {std::pair{Scheme::upwind, 1}, {Scheme::lax_friedrichs, 1}, {Scheme::lax_wendroff, 2}}) {
    const auto error = [&, scheme = scheme](int cells) {
      const Cloud cloud = line(cells, true);
      return Simulation(cloud, manufactured(cloud, equation, 0.25),
                        {.end = 0.25, .step = {scheme, 0.5 / cells}, .stabilization = 0},
                        three_points(true))
          .run()
          .error.value_or(ErrorNorms{})
          .max;
    };
    INFO(to_string(scheme));
    CHECK_NEAR(std::log2(error(64) / error(128)), order, 0.1);
  }
}

TEST_CASE("RK4 keeps its order beside an inflow that varies in time") {
  // Degree 4 is exact in space for a quartic, so that only the error in time is left.
  const Coefficient exact = formula("(1 + x)^4 * sin(4*t)");
  const auto error = [&](int cells) {
    const Cloud cloud = line(cells);
    return Simulation(cloud, manufactured(cloud, {.velocity = {1.0}, .exact = exact}, 1),
                      {.end = 1, .step = {Scheme::rk4, 0.25 / cells}, .stabilization = 1},
                      {.stencil = {.degree = 4}})
        .run()
        .error.value_or(ErrorNorms{})
        .max;
  };
  CHECK(std::log2(error(20) / error(40)) > 3.8);
}

TEST_CASE("a two-level scheme takes the user's own P and Q") {
  // 2 v' = v + dt b has the fixed point dt b, and halves the distance to it.
  Stepper stepper(TwoLevelScheme{2 * Operator::identity(1), Operator::identity(1), 0.5},
                  {.constant = {6}});
  VectorXd u = VectorXd::Constant(1, 11);
  for (int k = 0; k < 3; ++k) stepper.step(u, 0);
  CHECK(u[0] == 4);
  VectorXd wrong(2);
  CHECK_THROWS_AS(stepper.step(wrong, 0), UsageError);
  CHECK_THROWS_AS(Stepper({rotation(1)}, {Scheme::rk4, 0}), UsageError);
  CHECK_THROWS_AS(Stepper({rotation(1)}, {Scheme::upwind, 0.1}), UsageError);
  CHECK_THROWS_AS(Stepper(forced(false, true), {Scheme::bdf2, 0.1}), UsageError);
}

}  // namespace gmls::test
