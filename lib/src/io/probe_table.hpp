#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "gmls/simulation.hpp"

namespace gmls::detail {

/// probes.csv: a row for each probe and frame.
class ProbeTable {
 public:
  ProbeTable(std::vector<std::array<double, 3>> places, int dimension,
             std::span<const std::string> unknowns, bool has_time);

  [[nodiscard]] const std::string& header() const { return header_; }
  /// Of a frame for each unknown.
  [[nodiscard]] std::string rows(std::span<const Frame> frames) const;

  /// For a restart: the header and the rows before `time` of the table at `path`, or nothing.
  /// Throws InputError if new rows would not fit below them.
  [[nodiscard]] std::string rows_before(double time, const std::filesystem::path& path) const;

  /// Whether the file starts as the table of a time-dependent run does.
  [[nodiscard]] static bool is_history(const std::filesystem::path& path);

 private:
  std::vector<std::array<double, 3>> places_;
  int dimension_;
  bool has_time_;
  std::string header_;
};

}  // namespace gmls::detail
