#include "coupled/cases.hpp"

namespace gmls::test {
namespace {

Modes modes_of(const std::string& cloud, int count, const std::string& rest = zero_wall) {
  const Case job = case_of(lines_of("[cloud]; " + cloud + "; [equation]; diffusion = 1" + rest));
  return lowest_modes(job.cloud, job.equation, count, job.space);
}

}  // namespace

TEST_CASE("a standing wave keeps its energy over 100 periods") {
  const Case job =
      case_of(lines_of("[cloud]; shape = 'box'; spacing = 0.08; [equation]; inertia = 1; capacity "
                       "= 0; diffusion = 1; "
                       "initial = 'sin(pi*x)*sin(pi*y)'; [time]; end = '100*sqrt(2)'; frames = 47" +
                       zero_wall + without_estimate));
  const WeakForm form =
      assemble_weak_form(job.cloud, {.diffusion = {1.0}, .boundary = {held(0.0)}});
  std::vector<Frame> frames;
  const Simulation simulation = simulation_of(job);
  const RunResult result = simulation.run([&](const Frame& frame) { frames.push_back(frame); });
  const auto energy = [&](const Frame& frame) {
    return (frame.u.dot(form.stiffness * frame.u) + frame.rate.dot(form.mass * frame.rate)) / 2;
  };
  CHECK_NEAR(energy(frames[0]), pi * pi / 4, 1e-3);
  for (const Frame& frame : frames) CHECK_NEAR(energy(frame), energy(frames[0]), 1e-6);
  CHECK_NEAR(result.energy.value()[1], energy(frames[0]), 1e-6);
  CHECK((result.last.u - frames[0].u).lpNorm<Eigen::Infinity>() < 0.01);
  CHECK(simulation.stability().evidence == Certainty::proved);
}

TEST_CASE("waves that are damped, driven or nonlinear follow their exact solutions") {
  const std::string line = "[cloud]; shape = 'interval'; points = 80; ";
  const std::string held_ends = "; [[boundary]]; type = 'dirichlet'; [time]; end = 2";
  const std::array texts{
      line +
          "[equation]; inertia = 1; diffusion = 1; source = 0; exact = "
          "'sin(pi*x)*exp(-t/2)*cos(sqrt(pi^2 - 0.25)*t)'" +
          held_ends,
      line +
          "[equation]; inertia = 4; capacity = 0; diffusion = 1; source = 0; exact = 'sin(6*x - "
          "3*t)'" +
          held_ends,
      line +
          "[equation]; inertia = 4; capacity = 0; diffusion = 1; source = 0; exact = 'sin(6*x - "
          "3*t)'" +
          held_ends + "; scheme = 'rk4'",
      line +
          "min = -5; max = 5; [equation]; inertia = 1; capacity = 0; diffusion = 1; source = "
          "'-sin(u)'; exact = '4*atan(exp((x - 0.6*t)/0.8))'" +
          held_ends};
  for (const std::string& text : texts) {
    CAPTURE(text);
    const RunResult result = results_of(text)[0];
    CHECK(result.error.value().max < 1e-3);
    check_estimate(result);
    CHECK_NEAR(result.balance.value().defect, 0, 1e-6);
  }
  check_mentions(
      message_of<InputError>([&] {
        return results_of(line + "[equation]; diffusion = 1" + held_ends + "; scheme = 'suzuki4'");
      }),
      {"inertia"});
}

TEST_CASE("faint sound on the air's pressure is followed as closely as any wave") {
  const RunResult result = results_of(
      "[cloud]; shape = 'interval'; points = 200; [equation]; inertia = 1; capacity = 0; diffusion "
      "= 1; "
      "initial = '101325 + 0.01*cos(4*pi*x)'; [time]; end = 3; frames = 1; [output]; probes = [0]" +
      insulated)[0];
  CHECK_NEAR(result.last.probes[0] - 101325, 0.01, 1e-3);
  CHECK_NEAR(result.energy.value()[1], 4e-4 * pi * pi, 1e-4);
}

TEST_CASE("the square, the disc and the L have their eigenvalues") {
  for (const int seed : {1, 2, 3}) {
    const std::string seeded = fmt::format("; seed = {}", seed);
    const Modes square = modes_of("shape = 'box'; spacing = 0.04" + seeded, 4);
    for (int k = 0; k < 4; ++k)
      CHECK_NEAR(square.eigenvalues[k], (pi * pi * std::array{2, 5, 5, 8}[k]), 1e-3);
    CHECK_NEAR(square.modes[0].maxCoeff(), 2, 0.01);
    CHECK_NEAR(modes_of("shape = 'disc'; spacing = 0.08" + seeded, 1).eigenvalues[0], 5.783186,
               1e-3);
    const Modes ell = modes_of(
        "shape = 'polygon'; outline = '0,0 2,0 2,1 1,1 1,2 0,2'; spacing = 0.03" + seeded, 1);
    CHECK_NEAR(ell.eigenvalues[0], 9.639724, 5e-3);
    CHECK_NEAR(ell.estimates[0], ell.eigenvalues[0] - 9.639724, 0.5);
  }
}

TEST_CASE("multiple eigenvalues are all found, on a sphere and on an even ring") {
  const Modes sphere = modes_of("shape = 'sphere'; spacing = 0.12", 9, "");
  for (int k = 0; k < 9; ++k) CHECK_NEAR(sphere.eigenvalues[k], k < 1 ? 0 : k < 4 ? 2 : 6, 1e-3);
  // Here the pairs are equal to rounding.
  const Modes ring = modes_of("shape = 'interval'; layout = 'grid'; points = 100; periodic = [1]",
                              5, "; reaction = -50; capacity = 2");
  for (int k = 0; k < 5; ++k)
    CHECK_NEAR(ring.eigenvalues[k], (std::pow(2 * pi * std::ceil(k / 2.0), 2) - 50) / 2, 1e-3);
}

TEST_CASE("modes that the points do not resolve draw a warning, and impossible ones a refusal") {
  CHECK_FALSE(modes_of("shape = 'box'; spacing = 0.1", 20).warnings.empty());
  check_mentions(
      message_of<InputError>([] { return modes_of("shape = 'box'; spacing = 0.1", 21); }),
      {"at most 20"});
  check_mentions(message_of<InputError>([] {
                   return modes_of("shape = 'box'; spacing = 0.1", 1,
                                   "; velocity = [1, 0]" + zero_wall);
                 }),
                 {"complex"});
}

}  // namespace gmls::test
