#pragma once

#include <set>

#include "commands/job.hpp"
#include "commands/time_columns.hpp"
#include "io/time_series.hpp"

namespace gmls::commands {

[[nodiscard]] Cloud frame_of(const Cloud& table, const TimeRows& time);

/// The last number in each file's name, if they all differ, and otherwise 0, 1, 2, ...
[[nodiscard]] std::vector<double> times_of_files(const std::vector<std::string>& files);

/// NAME.pvd, and its frames in the folder NAME. Each frame is committed as it comes, and the list
/// at the end, when the further frames of an earlier list go.
class SeriesWriter {
 public:
  SeriesWriter(std::filesystem::path list, Outputs& outputs, int threads);

  /// A frame whose time is taken gets the one after the latest.
  void add(Cloud& frame);
  void finish();

 private:
  std::filesystem::path list_;
  Outputs& outputs_;
  int threads_;
  std::vector<detail::TimeSeries::Entry> frames_;
  std::set<double> times_;
  bool has_moved_times_ = false;
};

}  // namespace gmls::commands
