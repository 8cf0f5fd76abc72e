// Steps an operator of your own, at a step that gmls finds to be stable.

#include <cmath>
#include <cstdio>
#include <gmls/gmls.hpp>
#include <numbers>

int main() try {
  // 1. Any square operator will do. This one is for u_t = -u_xxxx.
  constexpr double period = 2 * std::numbers::pi;
  const gmls::Cloud ring = gmls::make_cloud({.shape = gmls::Shape::interval,
                                             .layout = gmls::Layout::grid,
                                             .points = 48,
                                             .max = {period},
                                             .periodic = {period, 0, 0}});
  const gmls::System system{
      gmls::build_operator(ring, -gmls::partial(4), {.neighbors = 5, .periodic = {period, 0, 0}})};

  // 2. Ask for the largest stable step.
  constexpr double end = 0.5;
  const double limit =
      gmls::analyze_stability(system, {gmls::Scheme::rk4}, end).max_dt.value_or(end);
  const auto steps = static_cast<int>(std::ceil(end / (0.9 * limit)));
  std::printf("RK4 is stable up to dt = %.3g, so it takes %d steps\n", limit, steps);

  // 3. Step your own vector.
  const Eigen::VectorXd start =
      Eigen::VectorXd::Map(ring.coordinates.data(), ring.size()).array().sin();
  Eigen::VectorXd u = start;
  gmls::Stepper stepper(system, {gmls::Scheme::rk4, end / steps});
  for (int k = 0; k < steps; ++k) stepper.step(u, k * end / steps);

  const double error = (u - std::exp(-end) * start).lpNorm<Eigen::Infinity>();
  std::printf("largest error %.1e\n", error);
  return error < 2e-3 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
