#include "case_job.hpp"
#include "io/time_series.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/stopwatch.hpp"

namespace gmls::cli {
namespace {

namespace fs = std::filesystem;

struct RunFiles {
  RunFiles(const Case& job, const Arguments& arguments, ProgressBar& bar)
      : folder(arguments.output),
        outputs(inputs_of(job, arguments), bar),
        solution(outputs.open(folder / "solution.vtu")),
        report(outputs.open(folder / "report.json")) {}

  void finish(Cloud cloud, const Case& job, const Eigen::VectorXd& u, const Json& json) {
    if (job.equation.exact.is_given()) {
      Field& error = cloud.fields.emplace_back(Field{"error"});
      for (Index i = 0; i < cloud.size(); ++i) {
        const auto [x, y, z] = CloudView(cloud).point(i);
        error.values.push_back(
            u[i] -
            job.equation.exact({.x = x, .y = y, .z = z, .t = cloud.time.value_or(0), .point = i}));
      }
    }
    write_vtu(solution, cloud, job.space.stencil.threads);
    report.write(to_text(json));
    outputs.commit();
  }

  fs::path folder;
  Outputs outputs;
  detail::OutputFile& solution;
  detail::OutputFile& report;
};

void add_error(const std::optional<ErrorNorms>& error, Json& json) {
  if (!error) return;
  json["error"] = as_json(*error);
  print_line("error", fmt::format("{:.3e} at most, {:.3e} in the 2-norm", error->max, error->l2));
}

void run_steady(const Case& job, const Arguments& arguments, ProgressBar& bar) {
  if (!arguments.restart.empty())
    throw InputError("a steady problem cannot restart\n  leave out --restart, or add [time]");
  RunFiles files(job, arguments, bar);
  detail::Stopwatch stopwatch;
  const SteadyProblem problem(job.cloud, job.equation, job.space, job.solver);
  const double setup = stopwatch.lap();
  print_all("note", problem.space().notes);
  const SteadySolution solution = problem.solve();
  Json json = as_json(job, problem.space());
  json.update({{"steps", 0},
               {"dt", nullptr},
               {"solver",
                {{"name", solution.solve.solver},
                 {"iterations", solution.solve.iterations},
                 {"residual", solution.solve.residual}}},
               {"warnings", solution.warnings},
               {"seconds", {{"setup", setup}, {"solve", stopwatch.lap()}}}});
  bar.clear();
  print_space(arguments, job, problem.space());
  print_line("solver", fmt::format("{}, {}residual {:.1e}", solution.solve.solver,
                                   solution.solve.iterations > 0
                                       ? fmt::format("{} iterations, ", solution.solve.iterations)
                                       : "",
                                   solution.solve.residual));
  print_line("u", fmt::format("{:.6g} to {:.6g}", solution.u.minCoeff(), solution.u.maxCoeff()));
  if (solution.imbalance) {
    json["imbalance"] = *solution.imbalance;
    print_line("level", fmt::format("free, so the mean is 0; {:.2e} is taken off the source",
                                    *solution.imbalance));
  }
  add_error(solution.error, json);
  print_all("warning", solution.warnings);
  Cloud cloud = job.cloud;
  cloud.fields = {{"u", 1, {solution.u.begin(), solution.u.end()}}};
  cloud.time.reset();
  files.finish(std::move(cloud), job, solution.u, json);
  fmt::print("wrote {}\n", (files.folder / "solution.vtu").string());
}

void abandon(const fs::path& folder, detail::TimeSeries& series, Json json,
             const std::string& cause) {
  series.flush();
  json["failure"] = cause;
  detail::OutputFile report(folder / "report.json");
  report.write(to_text(json));
  report.commit();
  print_all("note", {fmt::format("the {} frames so far are in {}", series.size(),
                                 (folder / "solution.pvd").string())});
}

void run_in_time(const Case& job, const TimeOptions& time, const Arguments& arguments,
                 ProgressBar& bar) {
  RunFiles files(job, arguments, bar);
  const fs::path input = job.cloud.provenance.file;
  std::error_code missing;
  if (input.filename().string().starts_with("solution_") &&
      fs::equivalent(input, files.folder / input.filename(), missing)) {
    detail::fail<InputError>("the frames would overwrite the cloud {}\n  choose another -o",
                             input.string());
  }
  std::optional<Frame> start;
  if (!arguments.restart.empty()) start = detail::read_frame(arguments.restart, job.cloud);
  detail::Stopwatch stopwatch;
  const Simulation simulation(job.cloud, job.equation, time, job.space);
  const double setup = stopwatch.lap();
  const StabilityReport& stability = simulation.stability();
  bar.clear();
  print_all("note", simulation.space().notes);
  if (!stability.stable && !time.force) {
    detail::fail<NumericalError>(
        "the run would be unstable ({})\n  {}\n  {}; --force runs it anyway",
        to_string(stability.evidence), stability.reason, stability.remedy);
  }
  Json json = as_json(job, simulation.space());
  json["stability"] = as_json(simulation);
  detail::TimeSeries series(files.folder, job.cloud, start ? start->time : 0,
                            job.space.stencil.threads);
  bool has_begun = false;
  const auto save = [&](const Frame& frame) {
    series.add(frame);
    // An earlier run's final state must not pass for this one's, should this one stop.
    if (std::exchange(has_begun, true)) return;
    for (const char* name : {"solution.vtu", "report.json"}) fs::remove(files.folder / name);
  };
  RunResult result;
  try {
    result = simulation.run(save, start);
  } catch (const Error& error) {
    bar.clear();
    if (has_begun) abandon(files.folder, series, json, error.what());
    throw;
  }
  series.flush();
  json.update({{"scheme", to_string(stability.step.scheme)},
               {"steps", result.steps},
               {"dt", result.dt},
               {"end", time.end},
               {"frames", series.size()},
               {"warnings", result.warnings},
               {"seconds", {{"setup", setup}, {"solve", stopwatch.lap()}}}});
  bar.clear();
  print_space(arguments, job, simulation.space());
  print_line("scheme",
             fmt::format("{}, {} steps of {:.4g} to t = {:g}", to_string(stability.step.scheme),
                         result.steps, result.dt, time.end));
  print_line("stabilization", to_text(simulation.stabilization()));
  print_line("stable", fmt::format("{} ({})", stability.stable ? "yes" : "NO",
                                   to_string(stability.evidence)));
  print_line("u",
             fmt::format("{:.6g} to {:.6g}", result.last.u.minCoeff(), result.last.u.maxCoeff()));
  add_error(result.error, json);
  print_all("warning", result.warnings);
  files.finish(series.cloud(), job, result.last.u, json);
  fmt::print("wrote {} with {} frames\n", (files.folder / "solution.pvd").string(), series.size());
}

}  // namespace

void run_case(const Arguments& arguments) {
  ProgressBar bar;
  const Case job = prepared_case(arguments, bar);
  job.time ? run_in_time(job, *job.time, arguments, bar) : run_steady(job, arguments, bar);
}

}  // namespace gmls::cli
