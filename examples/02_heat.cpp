// Cools a disc through its rim, and lets gmls choose the scheme and the step.

#include <cmath>
#include <cstdio>
#include <gmls/gmls.hpp>

int main() try {
  // 1. Points, with their boundary and its normals.
  const gmls::Cloud disc = gmls::make_cloud({.shape = gmls::Shape::disc, .spacing = 0.06});

  // 2. The equation. The slowest mode of a disc is a Bessel function.
  constexpr double root = 2.404825557695773;
  const auto mode = gmls::Coefficient::in_time([](const gmls::Place& at) {
    return std::cyl_bessel_j(0, root * std::hypot(at.x, at.y)) * std::exp(-root * root * at.t);
  });
  const gmls::Equation heat{
      .diffusion = {1.0}, .initial = mode, .exact = mode, .boundary = {{.value = 0.0}}};

  // 3. Discretize, and see the verdict before any step is taken.
  const gmls::Simulation simulation(disc, heat, {.end = 0.2, .frames = 4},
                                    {.stencil = {.degree = 4}});
  const gmls::StabilityReport& report = simulation.stability();
  std::printf("%s at dt = %.3g: %s\n", gmls::to_string(report.step.scheme).data(), report.step.dt,
              report.reason.c_str());

  // 4. Run.
  const gmls::RunResult result = simulation.run([](const gmls::Frame& frame) {
    std::printf("t = %.2f: at most %.5f\n", frame.time, frame.u.maxCoeff());
  });
  const double error = result.error ? result.error->max : 1;
  std::printf("largest error %.1e\n", error);
  return error < 1e-4 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
