#include <fmt/format.h>

#include <atomic>

#include "bench.hpp"
#include "gmls/shapes.hpp"
#include "simulation/plan.hpp"
#include "stepping/scheme.hpp"
#include "support/stopwatch.hpp"

namespace {
std::atomic<long> allocations = 0;
}

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
// Both operator new and Eigen end up here.
extern "C" void* __libc_malloc(std::size_t);  // NOLINT(readability-identifier-naming)
extern "C" void* malloc(std::size_t size) noexcept {
  allocations.fetch_add(1, std::memory_order_relaxed);
  return __libc_malloc(size);
}
#endif

namespace gmls::bench {

long allocation_count() { return allocations; }

namespace {

using detail::Plan;
using detail::Stopwatch;

Cloud square(Index points) { return make_cloud({.points = points}); }

/// With an inflow that varies in time.
Equation transport() {
  const auto inflow =
      Coefficient::in_time([](const Place& at) { return std::sin(at.x + at.y - 1.5 * at.t); });
  return {.velocity = {1.0, 0.5},
          .boundary = {{.on = "left", .value = inflow}, {.on = "bottom", .value = inflow}}};
}

Equation heat() { return {.diffusion = {1.0}, .source = 1.0, .boundary = {{.value = 0.0}}}; }

std::function<Timing()> repeated(const std::function<void()>& body) {
  return [body] {
    constexpr int repeats = 5;
    Stopwatch stopwatch;
    for (int k = 0; k < repeats; ++k) body();
    return Timing{.weights = stopwatch.lap() / repeats};
  };
}

Plan plan_of(const Cloud& cloud, const Equation& equation, Scheme scheme) {
  const TimeOptions time{.end = 0.1, .step = {.scheme = scheme, .threads = 1}};
  const SpaceOptions space{.stencil = {.threads = 1}, .form = Form::strong};
  return {std::make_shared<detail::Setting>(cloud, equation, space, &time), time};
}

}  // namespace

void run_steps(const Settings& settings) {
  fmt::print(
      "\n| problem | scheme | step over its products | allocations in a step "
      "|\n|---|---|---|---|\n");
  const Cloud cloud = square(settings.pde_points);
  for (const auto& [name, equation] : {std::pair{"transport", transport()}, {"heat", heat()}}) {
    const Plan plan = plan_of(cloud, equation, Scheme::automatic);
    const System system = plan.evolution().system;
    for (const Scheme scheme : {Scheme::euler, Scheme::ssprk3, Scheme::rk4}) {
      const double dt = 0.1 / plan.report.spectrum.radius;
      Stepper stepper(system, {.scheme = scheme, .dt = dt, .threads = 1});
      Eigen::VectorXd u = Eigen::VectorXd::LinSpaced(system.matrix.rows(), 1, 2);
      Eigen::VectorXd image = u;
      const auto step = [&] { stepper.step(u, dt * static_cast<double>(stepper.steps())); };
      const std::vector<Timing> best = race(
          {repeated(step), repeated([&] { system.matrix.apply(u, image, 1); })}, settings.rounds);
      const long before = allocations;
      step();
      fmt::print("| {} | {} | {:.2f} | {} |\n", name, to_string(scheme),
                 best[0].total() / (detail::stage_count(scheme) * best[1].total()),
                 allocations - before);
    }
  }
}

void run_check(const Settings& settings) {
  fmt::print(
      "\n| problem | points | stabilization | check, in products | all set-up, in products | peak "
      "bytes a point "
      "|\n|---|---|---|---|---|---|\n");
  for (const Index points : {settings.pde_points / 4, settings.pde_points}) {
    const Cloud cloud = square(points);
    for (const auto& [name, equation] : {std::pair{"transport", transport()}, {"heat", heat()}}) {
      reset_peak_memory();
      Stopwatch stopwatch;
      const Plan plan = plan_of(cloud, equation, Scheme::rk4);
      const double setup = stopwatch.lap();
      const double bytes = peak_memory();
      const System system = plan.evolution().system;
      Eigen::VectorXd u = Eigen::VectorXd::Ones(system.matrix.rows());
      Eigen::VectorXd image = u;
      const auto check = [&] {
        stopwatch.lap();
        static_cast<void>(analyze_stability(system, plan.stepping(), 0.1));
        return Timing{.weights = stopwatch.lap()};
      };
      const std::vector<Timing> best =
          race({check, repeated([&] { system.matrix.apply(u, image, 1); })},
               std::min(settings.rounds, 2));
      fmt::print("| {} | {} | {}{} | {:.0f} | {:.0f} | {:.0f} |\n", name, cloud.size(),
                 plan.stabilization.strength, plan.stabilization.symmetric ? ", symmetric" : "",
                 best[0].total() / best[1].total(), setup / best[1].total(), bytes / cloud.size());
    }
  }
}

}  // namespace gmls::bench
