// Solves Poisson's equation on a ring that is held inside and insulated outside.

#include <cmath>
#include <cstdio>
#include <gmls/gmls.hpp>

int main() try {
  // 1. Points, with the groups "inner" and "outer".
  const gmls::Cloud ring = gmls::make_cloud({.shape = gmls::Shape::annulus, .spacing = 0.04});

  // 2. Laplacian u + 4 = 0, and its conditions.
  const auto exact = gmls::Coefficient::in_space([](const gmls::Place& at) {
    const double radius = std::hypot(at.x, at.y);
    return 0.25 - radius * radius + 2 * std::log(2 * radius);
  });
  const gmls::Equation poisson{
      .diffusion = {1.0},
      .source = 4.0,
      .exact = exact,
      .boundary = {{.on = "inner", .value = 0.0},
                   {.on = "outer", .type = gmls::BoundaryCondition::Type::neumann}}};

  // 3. Solve, and compare the error with the bound that stability gives.
  const gmls::SteadyProblem problem(ring, poisson, {.stencil = {.degree = 4}});
  const gmls::SteadySolution solution = problem.solve();
  const double error = solution.error ? solution.error->max : 1;
  const double bound = problem.stability().error_bound.value_or(0);
  std::printf("residual %.1e, largest error %.1e, bound %.1e\n", solution.solve.residual, error,
              bound);
  return error < 1e-3 && error <= bound ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
