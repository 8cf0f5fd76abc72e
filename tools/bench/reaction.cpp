// Gray and Scott's right-hand side, from a case file's formulas, beside its sparse products.

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>

#include "bench.hpp"
#include "gmls/case_file.hpp"
#include "simulation/coupled/implicit_system.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {
namespace {

gmls::Case gray_scott(const std::string& cloud, Index points) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("gmls-bench-{}.toml", getpid());
  std::ofstream(path) << fmt::format(
      "[cloud]\n{}\npoints = {}\n[constants]\nfeed = 0.04\nkill = 0.06\n"
      "[equation.u]\ndiffusion = 2e-5\nsource = '-u*v^2 + feed*(1 - u)'\ninitial = '0.7 + "
      "0.2*sin(2*pi*x)'\n"
      "[equation.v]\ndiffusion = 1e-5\nsource = 'u*v^2 - (feed + kill)*v'\ninitial = '0.2 + "
      "0.1*cos(2*pi*y)'\n"
      "[time]\nend = 1\n",
      cloud, points);
  gmls::Case job = read_case(path);
  std::filesystem::remove(path);
  return job;
}

void time_reaction(const std::string& name, gmls::Case job, int threads, int rounds) {
  using namespace detail;
  job.space.stencil.threads = threads;
  job.space.form = Form::strong;
  job.space.output = {};
  TermList terms(job.cloud, checked_equations(job.equations(), job.cloud.dimension, false),
                 job.space, &*job.time);
  ImplicitSystem system(terms, {.tolerance = 1e-6});
  const Eigen::VectorXd x =
      system.state_of(terms.joined([](UnknownSpace& space) { return space.initial(); }), {}, 0);
  Eigen::VectorXd rates(x.size());
  constexpr int repeats = 20;
  const auto timed = [](const std::function<void()>& body) {
    return [body] {
      Stopwatch stopwatch;
      for (int k = 0; k < repeats; ++k) body();
      return Timing{0, stopwatch.lap() / repeats};
    };
  };
  const auto products = [&] {
    for (const auto& space : terms.spaces) {
      const Index first = system.map.starts[space->index];
      multiply(csr_of(static_cast<MatrixTerm&>(*space->terms[0]).matrix(0)), &x[first],
               &rates[first], threads);
    }
  };
  const auto right_side = [&] { system.right_side(x, 0, TermChoice::at_rest, rates); };
  const std::vector<Timing> best = race({timed(products), timed(right_side)}, rounds);
  const long before = allocation_count();
  right_side();
  const long allocated = allocation_count() - before;
  fmt::print("| {} | {} | {} | {:.2f} | {:.2f} | {:.2f} | {} |\n", name, job.cloud.size(), threads,
             1e3 * best[0].total(), 1e3 * best[1].total(), best[1].total() / best[0].total(),
             allocated);
}

}  // namespace

void run_reaction(const Settings& settings) {
  fmt::print(
      "\n| Gray-Scott on | points | threads | products, ms | right side, ms | ratio | allocations "
      "|\n|---|---|---|---|---|---|---|\n");
  for (const auto& [name, cloud] :
       {std::pair{"a periodic square", "shape = 'box'\nperiodic = [1, 1]"},
        std::pair{"random points there", "shape = 'box'\nperiodic = [1, 1]\nlayout = 'random'"},
        std::pair{"a sphere", "shape = 'sphere'"}}) {
    const gmls::Case job = gray_scott(cloud, settings.points);
    for (const int threads : {1, 2}) time_reaction(name, job, threads, settings.rounds);
  }
}

}  // namespace gmls::bench
