#pragma once

#include "commands/case_job.hpp"
#include "io/probe_table.hpp"
#include "io/time_series.hpp"

namespace gmls::commands {

/// The files of one run. Of processes that share a cloud, the first writes all but the pieces.
class RunFolder {
 public:
  /// Throws if a result would replace an input.
  RunFolder(const Case& job, const CommandOptions& arguments, Progress& bar,
            const detail::LocalPartition& share);

  [[nodiscard]] std::string solution_name() const { return solution_path_.string(); }
  [[nodiscard]] std::string series_name() const { return (folder_ / "solution.pvd").string(); }

  /// For a time-dependent run. The frames and probes from before `time` stay.
  void start_at(double time);
  /// One for each unknown. They are in the folder at once, and the first displace earlier results.
  void add_frames(std::span<const Frame> frames);
  [[nodiscard]] const detail::TimeSeries& series() const { return *series_; }
  [[nodiscard]] bool has_begun() const { return has_begun_; }

  void add_steady_probes(std::span<const Frame> frames);
  /// After a failure, so that an earlier run's results do not pass for this one's.
  void remove_earlier_results() { outputs_.remove_retired(); }
  /// Leaves the frames so far, and this report.
  void abandon(Json report);
  void finish(const Cloud& solution, Json report);

 private:
  void require_no_input_among_frames() const;
  void retire_earlier_results();
  [[nodiscard]] Json with_histories(Json report) const;

  const Case& job_;
  const detail::LocalPartition& share_;
  bool is_first_;
  std::filesystem::path folder_;
  std::filesystem::path restart_;
  std::filesystem::path solution_path_;
  std::filesystem::path probes_path_;
  std::vector<std::string> names_;
  detail::ProbeTable probes_;
  CaseOutputs outputs_;
  detail::OutputFile* solution_ = nullptr;
  detail::OutputFile* report_ = nullptr;
  std::optional<detail::TimeSeries> series_;
  std::string earlier_probes_;  ///< the start of the table; empty if the run has none
  bool has_begun_ = false;
};

}  // namespace gmls::commands
