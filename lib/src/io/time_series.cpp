#include "io/time_series.hpp"

#include <charconv>

#include "gmls/io.hpp"
#include "io/listed_files.hpp"
#include "io/solution_file.hpp"
#include "io/xml_text.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;

std::string frame_stem(std::size_t index) { return fmt::format("solution_{:04}", index); }

}  // namespace

std::vector<TimeSeries::Entry> TimeSeries::frames_in(const fs::path& folder) {
  std::vector<Entry> frames;
  for (const auto& [name, time] : listed_in(folder / "solution.pvd")) {
    if (time && frame_number(name) == frames.size()) frames.push_back({*time, name});
  }
  return frames;
}

std::optional<std::size_t> TimeSeries::frame_number(const std::string& name) {
  std::size_t number = 0;
  std::from_chars(name.data() + name.find('_') + 1, name.data() + name.size(), number);
  const std::string stem = frame_stem(number);
  return name == stem + ".vtu" || name == stem + ".pvtu" ? std::optional(number) : std::nullopt;
}

std::string frame_file(const fs::path& list, std::size_t index) {
  return fmt::format("{0}/{0}_{1:04}.vtu", list.stem().string(), index);
}

void write_collection(OutputFile& file, std::span<const TimeSeries::Entry> frames) {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (const auto& [time, name] : frames)
    text += fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time, xml_escaped(name));
  file.write(text + "</Collection>\n</VTKFile>\n");
}

TimeSeries::TimeSeries(fs::path folder, Cloud cloud, double keep_before, int threads,
                       const LocalPartition& share)
    : folder_(std::move(folder)),
      cloud_(std::move(cloud)),
      threads_(threads),
      share_(share),
      frames_(frames_in(folder_)) {
  std::erase_if(frames_, [&](const Entry& frame) { return frame.time >= keep_before; });
  cloud_.texts.clear();
}

void TimeSeries::add(std::span<const Frame> frames, std::span<const std::string> names) {
  cloud_.fields.clear();
  for (std::size_t k = 0; k < frames.size(); ++k)
    cloud_.fields.push_back({names[k], 1, {frames[k].u.begin(), frames[k].u.end()}});
  for (std::size_t k = 0; k < frames.size(); ++k) {
    if (frames[k].rate.size() > 0)
      cloud_.fields.push_back(
          {names[k] + "_rate", 1, {frames[k].rate.begin(), frames[k].rate.end()}});
  }
  const Frame& frame = frames[0];
  cloud_.time = frame.time;
  const fs::path path = folder_ / (frame_stem(frames_.size()) + solution_ending(share_));
  std::optional<OutputFile> file;
  if (share_.peers().index() == 0) file.emplace(path);
  write_solution(file ? &*file : nullptr, path, cloud_, share_, threads_);
  if (file) file->commit();
  frames_.push_back({frame.time, path.filename().string()});
  if (frames_.size() % (1 + frames_.size() / 500) == 0) flush();
}

void TimeSeries::flush() {
  if (frames_.empty() || share_.peers().index() != 0) return;
  OutputFile file(folder_ / "solution.pvd");
  write_collection(file, frames_);
  file.commit();
}

std::vector<Frame> saved_frames(const Cloud& saved, const fs::path& path, const Cloud& cloud,
                                std::span<const std::string> names) {
  if (!saved.time || saved.coordinates != cloud.coordinates) {
    fail<InputError>(
        "cannot restart from {}\n  {}\n  give a frame that a run of this case wrote", path.string(),
        saved.time ? "its points are not those of the case's cloud" : "it has no time");
  }
  std::vector<Frame> frames;
  for (const std::string& name : names) {
    Frame& frame = frames.emplace_back(Frame{*saved.time});
    for (const Field& field : saved.fields) {
      const auto values = Eigen::VectorXd::Map(field.values.data(), std::ssize(field.values));
      if (field.name == name) frame.u = values;
      if (field.name == name + "_rate") frame.rate = values;
    }
    if (std::ranges::count(saved.fields, name, &Field::name) == 0)
      fail<InputError>(
          "cannot restart from {}\n  it has no array {}\n  give a frame that a run of this case "
          "wrote",
          path.string(), quote(name));
  }
  return frames;
}

}  // namespace gmls::detail

namespace gmls {

FrameWriter::FrameWriter(std::filesystem::path list) : list_(std::move(list)) {
  if (detail::lowercase(list_.extension().string()) != ".pvd")
    detail::fail<UsageError>("cannot write a series as {}\n  end its name with .pvd",
                             list_.string());
}

void FrameWriter::add(const Cloud& frame) {
  if (!frame.time || !std::isfinite(*frame.time) ||
      (!times_.empty() && *frame.time <= times_.back()))
    detail::fail<UsageError>(
        "cannot add frame {} to {}\n  set the cloud's time, later than the frame's before",
        times_.size(), list_.string());
  std::error_code failure;  // writing the frame says why
  std::filesystem::create_directories(list_.parent_path() / list_.stem(), failure);
  write_cloud(list_.parent_path() / detail::frame_file(list_, times_.size()), frame);
  times_.push_back(*frame.time);
  std::vector<detail::TimeSeries::Entry> frames;
  frames.reserve(times_.size());
  for (const double time : times_)
    frames.push_back({time, detail::frame_file(list_, frames.size())});
  detail::OutputFile file(list_);
  write_collection(file, frames);
  file.commit();
}

}  // namespace gmls
