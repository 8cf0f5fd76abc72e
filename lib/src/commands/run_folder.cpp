#include "commands/run_folder.hpp"

#include "io/listed_files.hpp"
#include "io/solution_file.hpp"
#include "support/fail.hpp"

namespace gmls::commands {

namespace fs = std::filesystem;

RunFolder::RunFolder(const Case& job, const CommandOptions& arguments, Progress& bar,
                     const detail::LocalPartition& share)
    : job_(job),
      share_(share),
      is_first_(share.peers().index() == 0),
      folder_(arguments.output),
      restart_(arguments.overwrite_input ? "" : arguments.restart),
      solution_path_(folder_ / (std::string("solution") + detail::solution_ending(share))),
      probes_path_(folder_ / "probes.csv"),
      names_(names_of(job)),
      probes_(job.space.output.probes, job.cloud.dimension, names_, job.time.has_value()),
      outputs_(job, arguments, bar) {
  require_no_input_among_frames();
  if (!is_first_) return;
  if (!share.is_whole()) outputs_.create_folder(folder_ / "pieces");
  solution_ = &outputs_.open(solution_path_);
  report_ = &outputs_.open(folder_ / "report.json");
  if (!job.space.output.probes.empty()) outputs_.require_no_input(probes_path_);
  retire_earlier_results();
}

/// Frames and pieces are written as the run goes, so their number is not known yet.
void RunFolder::require_no_input_among_frames() const {
  std::error_code missing;
  for (const fs::path& path : fs::directory_iterator(folder_, missing)) {
    const std::string name = path.filename();
    if (job_.time && (name == "solution.pvd" || detail::TimeSeries::frame_number(name)))
      outputs_.require_no_input(path);
  }
  for (const fs::path& path : fs::directory_iterator(folder_ / "pieces", missing)) {
    if (!share_.is_whole() && path.filename().string().starts_with("solution_"))
      outputs_.require_no_input(path);
  }
}

void RunFolder::retire_earlier_results() {
  std::vector<fs::path> lists{folder_ / "solution.vtu"};
  if (const fs::path list = folder_ / "solution.pvtu"; !detail::pieces_of(list).empty())
    lists.push_back(list);
  const std::vector<detail::TimeSeries::Entry> frames = detail::TimeSeries::frames_in(folder_);
  for (const auto& frame : frames) lists.push_back(folder_ / frame.file);
  for (const fs::path& list : lists) {
    outputs_.retire(list);
    for (const fs::path& piece : detail::pieces_of(list)) outputs_.retire(piece);
  }
  if (!frames.empty()) outputs_.retire(folder_ / "solution.pvd");
  outputs_.retire(report_->path());
  if (const auto files = reported_files(report_->path(), "run")) {
    for (const fs::path& file : *files) outputs_.retire(file);
  } else if (!frames.empty() && detail::ProbeTable::is_history(probes_path_)) {
    outputs_.retire(probes_path_);  // an interrupted run leaves no report
  }
}

void RunFolder::start_at(double time) {
  series_.emplace(folder_, job_.cloud, time, job_.space.stencil.threads, share_);
  // The run begins by writing the restart's state again, so that frame may be replaced or moved.
  const auto number = detail::TimeSeries::frame_number(restart_.filename());
  if (std::error_code missing; number > series_->size() &&
                               fs::equivalent(restart_, folder_ / restart_.filename(), missing)) {
    detail::fail<InputError>(
        "the results would overwrite the input {}\n  {} does not list the frames before it\n"
        "  choose another `output`, or add `overwrite_input = true`",
        restart_.string(), series_name());
  }
  if (series_->size() > 0 &&
      (!job_.space.output.probes.empty() || outputs_.is_retired(probes_path_)))
    earlier_probes_ = probes_.rows_before(time, probes_path_);
  if (earlier_probes_.empty() && !job_.space.output.probes.empty())
    earlier_probes_ = probes_.header();
}

void RunFolder::add_frames(std::span<const Frame> frames) {
  series_->add(frames, names_);
  const bool is_start = !std::exchange(has_begun_, true);
  if (!is_first_) return;
  if (!is_start) {
    if (!earlier_probes_.empty()) detail::append_to_file(probes_path_, probes_.rows(frames));
    return;
  }
  series_->flush();
  outputs_.keep(folder_ / "solution.pvd");
  for (const auto& frame : detail::TimeSeries::frames_in(folder_)) {
    outputs_.keep(folder_ / frame.file);
    for (const fs::path& piece : detail::pieces_of(folder_ / frame.file)) outputs_.keep(piece);
  }
  if (!earlier_probes_.empty()) {
    detail::OutputFile file(probes_path_);
    file.write(earlier_probes_ + probes_.rows(frames));
    file.commit();
    outputs_.keep(probes_path_);
  }
  outputs_.remove_retired();
}

void RunFolder::add_steady_probes(std::span<const Frame> frames) {
  if (is_first_ && !job_.space.output.probes.empty())
    outputs_.open(probes_path_).write(probes_.header() + probes_.rows(frames));
}

Json RunFolder::with_histories(Json report) const {
  report["files"] = Json::array();
  if (series_) report["files"].push_back("solution.pvd");
  if (!earlier_probes_.empty()) report["files"].push_back(probes_path_.filename().string());
  return report;
}

void RunFolder::abandon(Json report) {
  series_->flush();
  report["command"] = "run";
  report_->write(to_text(with_histories(std::move(report))));
  report_->commit();
}

void RunFolder::finish(const Cloud& solution, Json report) {
  if (series_) series_->flush();
  detail::write_solution(solution_, solution_path_, solution, share_, job_.space.stencil.threads);
  if (!is_first_) return;
  for (int rank = 0; rank < share_.peers().size() && !share_.is_whole(); ++rank)
    outputs_.keep(folder_ / detail::piece_name(solution_path_, rank));
  outputs_.write_report(*report_, "run", with_histories(std::move(report)));
  outputs_.commit();
}

}  // namespace gmls::commands
