// The classical schemes for u_t + u_x = 0 and u_t = u_xx, on a uniform periodic grid.

#include "support/problems.hpp"

namespace gmls::test {
namespace {

constexpr int ring_points = 40;
constexpr double dx = 1.0 / ring_points;
constexpr Complex unit_i{0, 1};

Simulation transport(Scheme scheme, double courant, double viscosity = 0,
                     const Coefficient& initial = 0.0, int steps = 100) {
  return {line(ring_points, true),
          {.velocity = {1.0}, .initial = initial},
          {.end = steps * std::max(courant, 0.01) * dx,
           .step = {scheme, courant * dx},
           .stabilization = 0,
           .viscosity = viscosity,
           .force = true},
          three_points(true)};
}

double courant_limit(Scheme scheme, double viscosity = 0) {
  return transport(scheme, 0.5, viscosity).stability().max_dt.value_or(1e300) / dx;
}

}  // namespace

TEST_CASE("each named scheme has the textbook amplification factor") {
  const double c = 0.7;
  const double s = 0.45;
  for (const int mode : {1, 7, 20}) {
    const double t = 2 * pi * mode / ring_points;
    const Complex z = -unit_i * c * std::sin(t);
    const std::vector<std::tuple<Scheme, double, Complex>> table{
        {Scheme::euler, 0, 1.0 + z},
        {Scheme::upwind, 0, 1.0 - c * (1.0 - std::exp(-unit_i * t))},
        {Scheme::euler, s, 1.0 + z - 4 * s * c * std::pow(std::sin(t / 2), 2)},
        {Scheme::lax_friedrichs, 0, std::cos(t) + z},
        {Scheme::lax_wendroff, 0, 1.0 + z - c * c * (1 - std::cos(t))},
        {Scheme::implicit_euler, 0, 1.0 / (1.0 - z)},
        {Scheme::crank_nicolson, 0, (1.0 + z / 2.0) / (1.0 - z / 2.0)},
        {Scheme::ssprk3, 0, 1.0 + z + z * z / 2.0 + z * z * z / 6.0},
        {Scheme::rk4, 0, 1.0 + z + z * z / 2.0 + z * z * z / 6.0 + z * z * z * z / 24.0}};
    for (const auto& [scheme, viscosity, factor] : table) {
      INFO(to_string(scheme) << ", mode " << mode);
      const auto wave =
          Coefficient::in_space([&](const Place& at) { return std::cos(t * at.x / dx); });
      const Simulation simulation = transport(scheme, c, viscosity, wave, 1);
      const VectorXd u = simulation.run().last.u;
      double error = 0;
      for (int j = 0; j < ring_points; ++j)
        error =
            std::max(error, std::abs(u[j] - (factor * std::exp(unit_i * t * (1.0 * j))).real()));
      CHECK(error < 1e-13);
      if (mode < 20) continue;
      CHECK(std::abs(simulation.diagnose().waves.value_or(WaveAnalysis{}).factors.at(128) -
                     factor) < 1e-12);
    }
  }
}

TEST_CASE("each named scheme has the textbook limit") {
  CHECK(courant_limit(Scheme::euler) == 0);
  CHECK_NEAR(courant_limit(Scheme::upwind), 1, 1e-9);
  CHECK_NEAR(courant_limit(Scheme::lax_friedrichs), 1, 1e-9);
  CHECK_NEAR(courant_limit(Scheme::lax_wendroff), 1, 0.005);
  CHECK_NEAR(courant_limit(Scheme::rk4), 2 * std::sqrt(2), 1e-6);
  CHECK_NEAR(courant_limit(Scheme::ssprk3), std::sqrt(3), 1e-6);
  // c / 2 <= s <= 1 / (2 c)
  CHECK_NEAR(courant_limit(Scheme::euler, 0.2), 0.4, 1e-6);
  CHECK_NEAR(courant_limit(Scheme::euler, 0.8), 1 / 1.6, 1e-6);
  for (const Scheme scheme : {Scheme::implicit_euler, Scheme::crank_nicolson, Scheme::bdf2}) {
    const StabilityReport report = transport(scheme, 50).stability();
    CHECK((report.stable && !report.max_dt && report.evidence == Certainty::proved));
  }
  for (const Scheme scheme : {Scheme::upwind, Scheme::lax_friedrichs, Scheme::lax_wendroff}) {
    CHECK(transport(scheme, 1).stability().stable);
    CHECK_FALSE(transport(scheme, 1.02).stability().stable);
  }
  const auto heat = [](Scheme scheme, double theta) {
    return Simulation(line(ring_points, true), {.diffusion = {3.0}},
                      {.end = 0.1, .step = {.scheme = scheme, .theta = theta}}, three_points(true))
               .stability()
               .max_dt.value_or(0) *
           3 / (dx * dx);
  };
  CHECK_NEAR(heat(Scheme::euler, 0), 0.5, 1e-9);
  CHECK_NEAR(heat(Scheme::theta, 0.25), 1, 1e-9);
}

TEST_CASE("the limits hold on a grid too large for all its eigenvalues") {
  const auto limit = [](Scheme scheme) {
    const StabilityReport report = Simulation(line(3000, true), {.velocity = {-2.0}},
                                              {.end = 0.1, .step = {scheme}}, three_points(true))
                                       .stability();
    CHECK_FALSE(report.spectrum.complete);
    return report.max_dt.value_or(0) * 2 * 3000;
  };
  CHECK_NEAR(limit(Scheme::rk4), 2 * std::sqrt(2), 0.02);
  CHECK_NEAR(limit(Scheme::upwind), 1, 0.02);
}

TEST_CASE("centred and downwind Euler are refused at every step") {
  for (const double dt : {0.0, 1e-3, 1e-7}) {
    const Simulation simulation(square(12, Layout::jittered, true), {.velocity = {1.0, 0.5}},
                                {.end = 1, .step = {Scheme::euler, dt}}, of_degree(2, true));
    CHECK(simulation.stability().max_dt == 0.0);
    check_mentions(message_of<NumericalError>([&] { return simulation.run(); }),
                   {"every step size", "rk4"});
  }
  Eigen::SparseMatrix<double, Eigen::RowMajor> downwind(ring_points, ring_points);
  for (int j = 0; j < ring_points; ++j) {
    downwind.insert(j, j) = 1 / dx;
    downwind.insert(j, (j + 1) % ring_points) = -1 / dx;
  }
  const StabilityReport report = analyze_stability({Operator(downwind)}, {Scheme::euler, 1e-6}, 1);
  CHECK((!report.stable && report.max_dt == 0.0));
  CHECK_NEAR(report.spectrum.rightmost.real(), 2 / dx, 1e-12);
}

TEST_CASE("the modified equations have the textbook viscosity and dispersion") {
  const double c = 0.6;
  const auto waves = [&](Scheme scheme) {
    return transport(scheme, c).diagnose().waves.value_or(WaveAnalysis{});
  };
  CHECK_NEAR(waves(Scheme::upwind).speed, 1, 1e-10);
  CHECK_NEAR(waves(Scheme::upwind).viscosity, dx * (1 - c) / 2, 1e-10);
  CHECK_NEAR(waves(Scheme::lax_friedrichs).viscosity, dx * (1 - c * c) / (2 * c), 1e-10);
  CHECK_NEAR(waves(Scheme::implicit_euler).viscosity, dx * c / 2, 1e-10);
  CHECK_NEAR(waves(Scheme::lax_wendroff).viscosity, 0, 1e-12);
  CHECK_NEAR(waves(Scheme::lax_wendroff).dispersion, -dx * dx * (1 - c * c) / 6, 1e-9);
  CHECK_NEAR(waves(Scheme::crank_nicolson).dispersion, -dx * dx * (1 + c * c / 2) / 6, 1e-9);
}

TEST_CASE("Crank-Nicolson conserves energy, with default options") {
  for (const Cloud& cloud : {line(ring_points, true), square(16, Layout::grid, true)}) {
    Equation equation{.velocity = {1.0, 0.5}, .initial = formula("x < 0.3 ? 1 : sin(9*y)")};
    equation.velocity.resize(cloud.dimension);
    const Simulation simulation(cloud, equation, {.end = 5, .step = {Scheme::crank_nicolson, 0.1}},
                                cloud.dimension == 1 ? three_points(true) : of_degree(2, true));
    std::vector<double> energies;
    simulation.run([&](const Frame& frame) { energies.push_back(frame.u.squaredNorm()); });
    REQUIRE(energies.size() == 51);
    for (const double energy : energies) CHECK_NEAR(energy, energies[0], 1e-12);
  }
}

}  // namespace gmls::test
