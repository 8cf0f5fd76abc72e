#include "commands/run.hpp"

#include <fmt/format.h>

#include "commands/findings.hpp"
#include "commands/run_folder.hpp"
#include "io/solution_file.hpp"
#include "io/time_series.hpp"
#include "simulation/steady_form.hpp"
#include "simulation/time_form.hpp"
#include "support/fail.hpp"
#include "support/stopwatch.hpp"

namespace gmls::commands {
namespace {

/// One process's part in a run, from the case to its files.
class Runner {
 public:
  Runner(Run& run, const Case& job, const detail::LocalPartition& share)
      : run_(run),
        job_(job),
        share_(share),
        names_(names_of(job)),
        findings_(job, share),
        speaks_(share.peers().index() == 0),
        files_(job, run.arguments, run.bar, share) {
    if (!job.time && !run.arguments.restart.empty())
      throw InputError("a steady problem cannot restart\n  leave out `restart`, or add [time]");
  }

  void solve() {
    detail::Stopwatch stopwatch;
    detail::SteadyRun problem(job_.cloud, job_.equations(), job_.space, job_.solver,
                              share_.for_solving());
    const double setup = stopwatch.lap();
    describe(problem.space());
    std::vector<SteadySolution> solutions;
    try {
      solutions = problem.solutions();
    } catch (const NumericalError&) {
      // An earlier solution for nearby parameters would look like this one's.
      if (!problem.setting) files_.remove_earlier_results();
      throw;
    }
    const SteadySolution& solution = solutions[0];
    const SpaceReport space = describe(problem.space());
    json_.update({{"steps", 0},
                  {"dt", nullptr},
                  {"solver",
                   {{"name", solution.solve.solver},
                    {"iterations", solution.solve.iterations},
                    {"residual", solution.solve.residual}}},
                  {"warnings", solution.warnings},
                  {"seconds", {{"setup", setup}, {"solve", stopwatch.lap()}}}});
    say_space(space);
    say("solver", fmt::format("{}, {}residual {:.1e}", solution.solve.solver,
                              solution.solve.iterations > 0
                                  ? fmt::format("{} iterations, ", solution.solve.iterations)
                                  : "",
                              solution.solve.residual));
    if (!solution.residuals.empty()) {
      json_["solver"]["residuals"] = solution.residuals;
      say("Newton", fmt::format("{} steps", solution.residuals.size() - 1));
    }
    Cloud cloud = without_data(job_.cloud);
    std::vector<Frame> frames;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const SteadySolution& own = solutions[k];
      cloud.fields.push_back({names_[k], 1, {own.u.begin(), own.u.end()}});
      frames.push_back({.probes = own.probes});
      findings_.add({own.u, own.probes, own.error, own.estimate, own.balance, own.imbalance});
    }
    files_.add_steady_probes(frames);
    finish(std::move(cloud), solution.warnings);
    if (speaks_) print_out("wrote {}\n", files_.solution_name());
  }

  void step(const TimeOptions& time) {
    std::vector<Frame> start;
    if (const std::string& path = run_.arguments.restart; !path.empty())
      start = detail::saved_frames(run_.read_restart(job_.cloud), path, job_.cloud, names_);
    detail::Stopwatch stopwatch;
    const detail::TimeRun problem(job_.cloud, job_.equations(), time, job_.space,
                                  share_.for_solving());
    const detail::TimeForm& plan = problem.form();
    const double setup = stopwatch.lap();
    const StabilityReport& stability = plan.report;
    const SpaceReport space = describe(problem.space());
    if (!stability.stable && !time.force) {
      detail::fail<NumericalError>(
          "the run would be unstable ({})\n  {}\n  {}; `force` runs it anyway",
          to_string(stability.evidence), stability.reason, stability.remedy);
    }
    json_["stability"] = as_json(stability, plan.stabilization);
    const std::vector<RunResult> results = record(problem, start);
    const detail::TimeSeries& series = files_.series();
    const RunResult& result = results[0];
    json_.update({{"scheme", to_string(stability.step.scheme)},
                  {"steps", result.steps},
                  {"dt", result.dt},
                  {"end", time.end},
                  {"frames", series.size()},
                  {"warnings", result.warnings},
                  {"seconds", {{"setup", setup}, {"solve", stopwatch.lap()}}}});
    say_space(space);
    say("scheme", fmt::format("{}, {} steps of {:.4g} to t = {:g}",
                              to_string(stability.step.scheme), result.steps, result.dt, time.end));
    say("stabilization", to_text(plan.stabilization));
    say("stable",
        fmt::format("{} ({})", stability.stable ? "yes" : "NO", to_string(stability.evidence)));
    if (const auto& energy = result.energy) {
      json_["energy"] = {{"start", (*energy)[0]}, {"end", (*energy)[1]}};
      say("energy",
          fmt::format("{:.9g} at the start, {:.9g} at the end", (*energy)[0], (*energy)[1]));
    }
    for (const RunResult& own : results)
      findings_.add({own.last.u, own.last.probes, own.error, own.estimate, own.balance, {}});
    finish(series.cloud(), result.warnings);
    if (speaks_) print_out("wrote {} with {} frames\n", files_.series_name(), series.size());
  }

 private:
  void say(std::string_view label, std::string_view text) const {
    if (speaks_) print_line(label, text);
  }

  void say_space(const SpaceReport& space) const {
    if (speaks_) print_space(run_.arguments, job_, space, share_.total(job_.cloud.size()));
    if (share_.is_whole()) return;
    if (&share_.for_solving() != &share_)
      return say("ranks",
                 fmt::format("{}, each of which has the whole cloud", share_.peers().size()));
    say("ranks", fmt::format("{}, each with up to {} points and a halo of {}",
                             share_.peers().size(), json_["ranks"]["max_points"].get<Index>(),
                             json_["ranks"]["max_halo"].get<Index>()));
  }

  /// Prints the notes, and starts the report.
  SpaceReport describe(SpaceReport space) {
    for (const std::string& note : space.notes) {
      if (speaks_ && std::ranges::count(run_.seen, note) == 0)
        print_all("note", {run_.seen.emplace_back(note)});
    }
    json_ = as_json(job_, space);
    if (share_.is_whole()) return space;
    const detail::Communicator& peers = share_.peers();
    const auto own = static_cast<Index>(share_.every(1, job_.cloud.size()).size());
    json_["points"] = share_.total(own);
    json_["ranks"] = {{"count", peers.size()},
                      {"max_points", static_cast<Index>(peers.max(own))},
                      {"max_halo", static_cast<Index>(peers.max(job_.cloud.size() - own))}};
    return space;
  }

  std::vector<RunResult> record(const detail::TimeRun& problem, std::span<const Frame> start) {
    const auto save = [&](std::span<const Frame> frames) { files_.add_frames(frames); };
    std::vector<RunResult> result;
    try {
      share_.peers().together([&] {
        files_.start_at(start.empty() ? 0 : start[0].time);
        result = problem.run(save, start);
      });
    } catch (const Error& error) {
      if (!files_.has_begun() || !speaks_) throw;
      json_["failure"] = error.what();
      files_.abandon(json_);
      print_all("note", {fmt::format("the {} frames so far are in {}", files_.series().size(),
                                     files_.series_name())});
      throw;
    }
    return result;
  }

  void finish(Cloud cloud, const std::vector<std::string>& warnings) {
    findings_.complete(json_, cloud);
    if (speaks_) print_all("warning", warnings);
    files_.finish(cloud, json_);
  }

  Run& run_;
  const Case& job_;
  const detail::LocalPartition& share_;
  std::vector<std::string> names_;
  Findings findings_;
  bool speaks_;
  RunFolder files_;
  Json json_;
};

}  // namespace

void Run::operator()(Case job, const detail::LocalPartition& share) {
  if (share.peers().index() != 0) job.notes.clear();
  prepare(job, arguments, bar, seen);
  Runner runner(*this, job, share);
  job.time ? runner.step(*job.time) : runner.solve();
}

Cloud read_whole_frame(const std::string& path, const Cloud& cloud) {
  return detail::in_input_order(
      read_cloud(path, {.dimension = cloud.dimension,
                        .thin_as_surface = cloud.thickness != std::array<double, 3>{}}));
}

void run_case(const CommandOptions& arguments) {
  Progress bar;
  const auto read_restart = [&](const Cloud& cloud) {
    return read_whole_frame(arguments.restart, cloud);
  };
  Run{arguments, bar, read_restart}(read_case(arguments.case_file),
                                    detail::LocalPartition::whole());
}

}  // namespace gmls::commands
