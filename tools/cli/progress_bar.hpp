#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace gmls::cli {

/// Draws on standard error, only if that is a terminal and the work is taking a while.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(std::string_view stage, double fraction);
  /// From now on it shows this, whatever stage within it is reported.
  void pin(std::string stage, double fraction) { pinned_.emplace(std::move(stage), fraction); }
  [[nodiscard]] bool is_pinned() const { return pinned_.has_value(); }
  void clear();

 private:
  std::optional<std::pair<std::string, double>> pinned_;
  bool on_terminal_;
  bool visible_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace gmls::cli
