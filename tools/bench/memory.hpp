#pragma once

#include <fstream>
#include <string>

// Linux only.
namespace gmls::bench {

inline void reset_peak_memory() { std::ofstream("/proc/self/clear_refs") << "5"; }

/// The most bytes that the process has held since the last reset.
[[nodiscard]] inline double peak_memory() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return 1024 * kibibytes;
}

}  // namespace gmls::bench
