#pragma once

#include <filesystem>
#include <vector>

#include "gmls/simulation.hpp"

namespace gmls::detail {

/// `solution.pvd` and its frames. The list is rewritten as frames arrive, so it is whole whenever
/// the run stops.
class TimeSeries {
 public:
  /// For a restart, frames from before `keep_before` that the folder's list has stay in it.
  TimeSeries(std::filesystem::path folder, Cloud cloud, double keep_before, int threads);

  void add(const Frame& frame);
  /// Writes the list. add() does too, unless it did so a moment ago in a long series.
  void flush();
  /// With the last frame's arrays and time.
  [[nodiscard]] const Cloud& cloud() const { return cloud_; }
  [[nodiscard]] std::size_t size() const { return times_.size(); }

 private:
  std::filesystem::path folder_;
  Cloud cloud_;
  int threads_;
  std::vector<double> times_;
};

/// Reads a frame that was saved on this cloud. Throws InputError.
[[nodiscard]] Frame read_frame(const std::filesystem::path& path, const Cloud& cloud);

}  // namespace gmls::detail
