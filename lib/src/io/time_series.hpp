#pragma once

#include <filesystem>
#include <vector>

#include "gmls/simulation.hpp"
#include "io/output_file.hpp"
#include "pde/local_partition.hpp"

namespace gmls::detail {

/// `solution.pvd` and its frames. The list is rewritten as frames arrive, so it is whole whenever
/// the run stops.
class TimeSeries {
 public:
  struct Entry {
    double time;
    std::string file;
  };

  /// For a restart, frames from before `keep_before` that the folder's list has stay in it.
  TimeSeries(std::filesystem::path folder, Cloud cloud, double keep_before, int threads,
             const LocalPartition& share = LocalPartition::whole());

  /// Those that the folder's list has, if a run wrote it.
  [[nodiscard]] static std::vector<Entry> frames_in(const std::filesystem::path& folder);
  /// 7 for solution_0007.vtu, and nothing for a name that no frame gets.
  [[nodiscard]] static std::optional<std::size_t> frame_number(const std::string& name);

  /// A frame for each of the unknowns that have these names.
  void add(std::span<const Frame> frames, std::span<const std::string> names);
  /// Writes the list. add() does too, unless it did so a moment ago in a long series.
  void flush();
  /// With the last frame's arrays and time.
  [[nodiscard]] const Cloud& cloud() const { return cloud_; }
  [[nodiscard]] std::size_t size() const { return frames_.size(); }

 private:
  std::filesystem::path folder_;
  Cloud cloud_;
  int threads_;
  const LocalPartition& share_;
  std::vector<Entry> frames_;
};

/// NAME/NAME_0007.vtu, relative to the folder of NAME.pvd.
[[nodiscard]] std::string frame_file(const std::filesystem::path& list, std::size_t index);
/// A .pvd file.
void write_collection(OutputFile& file, std::span<const TimeSeries::Entry> frames);

/// Each unknown's frame in what was read from `path`. Throws InputError unless it was saved on this
/// cloud, and has them all.
[[nodiscard]] std::vector<Frame> saved_frames(const Cloud& saved, const std::filesystem::path& path,
                                              const Cloud& cloud,
                                              std::span<const std::string> names);

}  // namespace gmls::detail
