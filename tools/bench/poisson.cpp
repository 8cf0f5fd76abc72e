#include <fmt/core.h>

#include "bench.hpp"
#include "gmls/shapes.hpp"
#include "simulation/steady_system.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {

void run_poisson(const Settings& settings) {
  fmt::print(
      "\n| dim | points | cloud, s | stencils and assembly, s | factors, s | solve, s | iterations "
      "| error | peak GiB |\n"
      "|---|---|---|---|---|---|---|---|---|\n");
  const auto exact =
      Coefficient::in_space([](const Place& at) { return std::sin(3 * at.x + 2 * at.y + at.z); });
  for (const int dimension : {2, 3}) {
    reset_peak_memory();
    detail::Stopwatch stopwatch;
    const Cloud cloud =
        make_cloud({.points = dimension == 2 ? settings.pde_points : settings.pde_points / 5,
                    .min = std::vector<double>(dimension)});
    const double making = stopwatch.lap();
    const auto source =
        Coefficient::in_space([&](const Place& at) { return (11 + dimension) * exact(at); });
    detail::SteadySystem system(
        cloud,
        {.diffusion = {1.0}, .source = source, .exact = exact, .boundary = {{.value = exact}}},
        {.stencil = {.threads = settings.threads}}, {});
    const double assembling = stopwatch.lap();
    const SolveReport& report = system.solver().report();
    const double factorizing = stopwatch.lap();
    const Eigen::VectorXd u = system.solve(-system.load());
    const double solving = stopwatch.lap();
    fmt::print("| {} | {} | {:.2f} | {:.2f} | {:.2f} | {:.2f} | {} | {:.1e} | {:.2f} |\n",
               dimension, cloud.size(), making, assembling, factorizing, solving, report.iterations,
               system.problem.error(system.problem.expand(u, 0), 0).value_or(ErrorNorms{}).max,
               peak_memory() / (1 << 30));
  }
}

}  // namespace gmls::bench
