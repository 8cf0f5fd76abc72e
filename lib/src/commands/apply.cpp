#include <fmt/ranges.h>

#include "commands/frame_batch.hpp"
#include "commands/series.hpp"
#include "io/readers.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

/// Frames on the same points share one pass, up to this many, and this many values in all. By then
/// the fits cost less than reading and writing.
constexpr std::size_t most_frames_at_once = 64;
constexpr std::size_t most_values_at_once = std::size_t{1} << 26;
/// A long series would repeat its notes and warnings for each frame.
constexpr std::size_t most_messages = 12;

std::string ending_of(const std::string& path) {
  return detail::lowercase(std::filesystem::path(path).extension().string());
}

std::size_t value_count(const Cloud& cloud) {
  std::size_t count = cloud.coordinates.size() + cloud.cells.points.size();
  for (const auto* fields : {&cloud.fields, &cloud.cells.fields}) {
    for (const Field& field : *fields) count += field.values.size();
  }
  return count;
}

/// One call of `gmls apply`: takes the frames as they are read, and writes their results.
class ApplyCommand {
 public:
  explicit ApplyCommand(const CommandOptions& arguments) : arguments_(arguments), job_(arguments) {
    const std::string ending = ending_of(arguments.output);
    if (ending == ".pvd") {
      series_.emplace(arguments.output, job_.outputs, arguments.stencil.threads);
      return;
    }
    detail::check_cloud_ending(arguments.output);
    if (arguments.stencil.to != Samples::points && ending != ".vtu" && ending != ".vtk")
      throw UsageError("only .vtu and .vtk files hold values on any cells\n  write one of those");
    if (!arguments.more_clouds.empty())
      throw UsageError(
          "several files are a series, and the output holds one cloud\n  write a .pvd file");
    file_ = &job_.outputs.open(arguments.output);
  }

  void run() {
    std::vector<std::string> files{arguments_.cloud};
    files.insert(files.end(), arguments_.more_clouds.begin(), arguments_.more_clouds.end());
    const std::vector<double> times = times_of_files(files);
    for (std::size_t k = 0; k < files.size(); ++k) {
      std::size_t frames = 0;
      const auto take = [&](Cloud cloud, double done) {
        if (files.size() > 1 && !cloud.time && frames++ == 0) cloud.time = times[k];
        take_cloud(std::move(cloud),
                   (static_cast<double>(k) + done) / static_cast<double>(files.size()));
      };
      take(detail::read_frames(files[k], arguments_.read,
                               series_ ? detail::FrameTaker(take) : nullptr),
           1);
    }
    flush();
    series_ ? series_->finish() : job_.outputs.commit();
    print_summary();
  }

 private:
  void say(const std::string& kind, const std::string& text, const std::string& file = "") {
    if (!said_.insert(text).second) return;
    if (!file.empty() || ++message_counts_[kind] <= most_messages ||
        frame_count_ + waiting_.size() <= 1) {
      kind == "note" ? print_note(file.empty() ? text : file + ": " + text)
                     : tell("warning: {}\n", text);
    } else if (message_counts_[kind] == most_messages + 1) {
      tell("{0}: further {0}s are left out\n", kind);
    }
  }

  void take_cloud(Cloud cloud, double done) {
    for (const std::string& note : cloud.provenance.notes) {
      // The results have their own note on missing values.
      if (!note.starts_with("the field ") || note.find("not finite") == std::string::npos)
        say("note", note, cloud.provenance.file);
    }
    std::string how;
    const std::vector<TimeRows> times = split_by_time(cloud, arguments_.fields, how);
    if (times.empty()) return take_frame(std::move(cloud), done);
    say("note", how);
    if (!series_ && !arguments_.targets.empty())
      throw UsageError(
          "the targets get results for several times, and the output holds one\n  write a .pvd "
          "file");
    if (!series_) table_ = {&cloud, times};
    const double before = done_;
    for (const TimeRows& time : times)
      take_frame(frame_of(cloud, time), before + (done - before) *
                                                     static_cast<double>(&time - times.data() + 1) /
                                                     static_cast<double>(times.size()));
    flush();
    if (!series_) write_cloud(*file_, cloud, arguments_.stencil.threads);
  }

  void take_frame(Cloud frame, double done) {
    if (!waiting_.empty() &&
        (!has_same_geometry(waiting_.front(), frame) || waiting_.size() == most_frames_at_once ||
         (waiting_.size() + 1) * value_count(frame) > most_values_at_once))
      flush();
    if (series_ && !frame.time) frame.time = static_cast<double>(frame_count_ + waiting_.size());
    waiting_.push_back(std::move(frame));
    done_ = done;
    if (!series_ && table_.cloud == nullptr) return;
    job_.bar.pin(fmt::format("frame {}", frame_count_ + waiting_.size()), done);
    job_.bar.show("", done);
  }

  void flush() {
    if (waiting_.empty()) return;
    std::vector<std::string> notes;
    std::vector<FrameResult> results =
        apply_to_frames(job_, waiting_, frame_count_ + waiting_.size() > 1, notes);
    for (const std::string& note : notes) say("note", note);
    for (const std::string& warning : job_.report.warnings) say("warning", warning);
    seconds_ += job_.report.search_seconds + job_.report.weights_seconds;
    heading_ = job_.heading(waiting_.front());
    for (std::size_t k = 0; k < results.size(); ++k, ++frame_count_)
      deliver(waiting_[k], results[k]);
    waiting_.clear();
  }

  void deliver(Cloud& frame, FrameResult& result) {
    integrals_.insert(integrals_.end(), result.integrals.begin(), result.integrals.end());
    Cloud& rows = job_.targets ? *job_.targets : frame;
    std::vector<Field>& fields =
        job_.options.to == Samples::points ? rows.fields : rows.cells.fields;
    for (auto [made, place] : {std::pair(&result.fields, &fields),
                               {&result.on_sources, &frame.fields},
                               {&result.on_source_cells, &frame.cells.fields}}) {
      for (Field& field : *made) {
        const std::string name = field.name;
        // That of an earlier run would not belong to the new values.
        std::erase_if(*place, [&](const Field& old) { return old.name == name + "_uncertainty"; });
        table_.cloud != nullptr ? put_in_table(field) : set_field(*place, std::move(field));
        const bool is_written = !job_.targets || place == &fields || !name.ends_with("_rejected");
        if (is_written && std::ranges::count(names_, name) == 0) names_.push_back(name);
      }
    }
    if (series_) {
      rows.time = frame.time;
      series_->add(rows);
    } else if (table_.cloud == nullptr) {
      write_cloud(*file_, rows, arguments_.stencil.threads);
    }
  }

  void put_in_table(const Field& part) {
    Cloud& table = *table_.cloud;
    const Offset width = part.components;
    // An uncertainty, or the marks of rejected values, may come with some of the times only.
    if (std::ranges::count(names_, part.name) == 0)
      set_field(table.fields, {part.name, part.components,
                               std::vector<double>(table.size() * width, std::nan(""))});
    std::vector<double>& values = std::ranges::find(table.fields, part.name, &Field::name)->values;
    const double* next = part.values.data();
    for (const Offset row : table_.times[frame_count_].rows)
      std::copy_n(std::exchange(next, next + width), width, &values[row * width]);
  }

  void print_summary() {
    print_out("{}{}\n", heading_,
              frame_count_ > 1 ? fmt::format(", at {} times", frame_count_) : "");
    print_out("method {}, degree {}, in {:.3g} s on {} thread{}\n", to_string(job_.options.method),
              job_.report.degree, seconds_, job_.report.threads,
              job_.report.threads > 1 ? "s" : "");
    if (!integrals_.empty()) print_out("\n{}\n", fmt::join(integrals_, "\n"));
    print_out("\nwrote {} with {}\n", arguments_.output, detail::listed(names_));
  }

  const CommandOptions& arguments_;
  Job job_;
  // The results go to a series or to one file. A table of several times gathers them first.
  std::optional<SeriesWriter> series_;
  detail::OutputFile* file_ = nullptr;
  struct {
    Cloud* cloud = nullptr;
    std::span<const TimeRows> times;
  } table_;

  std::vector<Cloud> waiting_;
  std::size_t frame_count_ = 0;  ///< of those that are done
  double done_ = 0;
  double seconds_ = 0;
  std::string heading_;
  std::vector<std::string> names_;
  std::vector<std::string> integrals_;
  std::set<std::string> said_;
  std::map<std::string, std::size_t> message_counts_;
};

}  // namespace

void run_apply(const CommandOptions& arguments) { ApplyCommand(arguments).run(); }

}  // namespace gmls::commands
