#include <fmt/format.h>
#include <hwy/targets.h>

#include <CLI/CLI.hpp>

#include "../cli/blas_threads.hpp"
#include "bench.hpp"
#include "fit/batch.hpp"

namespace {

int run(int argc, char** argv) {
  using namespace gmls::bench;
  // `scale` comes first because it reads the process's peak memory.
  const std::vector<std::pair<std::string, void (*)(const Settings&)>> benchmarks{
      {"scale", run_scale},  {"cases", run_cases},     {"methods", run_methods},
      {"apply", run_apply},  {"clouds", run_clouds},   {"steps", run_steps},
      {"check", run_check},  {"poisson", run_poisson}, {"reaction", run_reaction},
      {"moving", run_moving}};
  std::vector<std::string> known;
  known.reserve(benchmarks.size());
  for (const auto& benchmark : benchmarks) known.push_back(benchmark.first);

  Settings settings;
  std::vector<std::string> chosen = known;
  bool avx2_only = false;
  CLI::App app("Measures gmls, and prints Markdown tables. Run it on an idle machine.");
  app.option_defaults()->always_capture_default();
  app.add_option("benchmarks", chosen, "Which to run")->check(CLI::IsMember(known));
  app.add_option("--points", settings.points, "Points in a cloud")
      ->check(CLI::Range(1000, 1 << 30));
  app.add_option("--large-points", settings.large_points, "Points in the large cloud of `scale`")
      ->check(CLI::Range(1000, 1 << 30));
  app.add_option("--pde-points", settings.pde_points, "Points in `steps`, `check` and `poisson`")
      ->check(CLI::Range(1000, 1 << 30));
  app.add_option("--rounds", settings.rounds, "Runs, of which the fastest counts")
      ->check(CLI::PositiveNumber);
  app.add_option("--case", settings.cases, "Which of the five cases")->check(CLI::Range(0, 4));
  app.add_flag("--avx2-only", avx2_only, "Do not use AVX-512");
  app.add_option("--export", settings.directory,
                 "Instead: time one case, and write its arrays here for the comparison scripts")
      ->check(CLI::ExistingDirectory);
  app.add_option("--threads", settings.threads, "Threads for --export and `poisson`");
  app.add_option("--method", settings.method, "Method for --export");
  CLI11_PARSE(app, argc, argv);

  gmls::cli::keep_blas_on_one_thread();
  if (avx2_only) hwy::DisableTargets(HWY_AVX2 - 1);  // better targets have lower bits
  if (!settings.directory.empty()) {
    run_export(settings);
    return 0;
  }
  fmt::print("SIMD target: {}. Times without a unit are microseconds a point.\n",
             gmls::detail::simd_target_name());
  for (const auto& [name, benchmark] : benchmarks) {
    if (std::ranges::find(chosen, name) != chosen.end()) benchmark(settings);
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
