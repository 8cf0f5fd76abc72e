#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <numbers>

#include "bench.hpp"
#include "cloud/generate.hpp"
#include "gmls/rebuild.hpp"

namespace gmls::bench {
namespace {

constexpr int moving_steps = 30;

/// A step of a vortex that keeps the unit box, and moves the fastest point by `distance`.
void swirl(Cloud& cloud, double distance) {
  for (std::size_t k = 0; k < cloud.coordinates.size(); k += cloud.dimension) {
    const double x = std::numbers::pi * cloud.coordinates[k];
    const double y = std::numbers::pi * cloud.coordinates[k + 1];
    cloud.coordinates[k] += distance * std::sin(x) * std::cos(y);
    cloud.coordinates[k + 1] -= distance * std::cos(x) * std::sin(y);
  }
}

template <class Work>
double processor_seconds(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// Updates and fresh builds take turns, on the same points.
void print_moving(Cloud cloud, std::string_view name, double distance) {
  std::vector<Functional> functionals = gradient(cloud.dimension);
  functionals.push_back(laplacian());
  const StencilOptions options{.on_failure = OnFailure::list, .threads = 1};
  MovingOperators moving(cloud, functionals, options);
  OperatorSet fresh = build_operators(cloud, functionals, options);
  double updating = 0;
  double building = 0;
  int searches = 0;
  for (int step = 0; step < moving_steps; ++step) {
    swirl(cloud, distance);
    // Whichever goes second finds the other's freed memory.
    for (const bool updates : {step % 2 == 0, step % 2 != 0}) {
      if (updates) {
        updating += processor_seconds([&] { searches += moving.update(cloud) ? 1 : 0; });
      } else {
        building +=
            processor_seconds([&] { fresh = build_operators(cloud, functionals, options); });
      }
    }
  }
  fmt::print("| {}, {}D | {:g} | {} of {} | {:.2f} | {:.2f} |\n", name, cloud.dimension, distance,
             searches, moving_steps, 1e6 * building / moving_steps / cloud.size(),
             updating / building);
}

}  // namespace

void run_moving(const Settings& settings) {
  fmt::print(
      "\n| cloud | step | searches | fresh build, CPU time | update over fresh build "
      "|\n|---|---|---|---|---|\n");
  for (const int dimension : {2, 3}) {
    const auto per_side = static_cast<Index>(std::pow(settings.points, 1.0 / dimension));
    Cloud cloud = detail::jittered_grid(dimension, per_side, 0.2);
    const std::array distances{1e-5, 1e-4, 1e-2};
    for (const double distance : distances) print_moving(cloud, "jittered", distance);
    detail::Random random(1);
    for (double& coordinate : cloud.coordinates) coordinate = random.uniform();
    for (const double distance : distances) print_moving(cloud, "random", distance);
  }
}

}  // namespace gmls::bench
