#pragma once

#include "commands/job.hpp"

namespace gmls::commands {

/// What `apply` makes of one frame.
struct FrameResult {
  std::vector<Field> fields{};      ///< with a value for each target
  std::vector<Field> on_sources{};  ///< with one for each of the frame's points
  std::vector<Field> on_source_cells{};
  std::vector<std::string> integrals{};
};

/// Whether two frames can share their rows.
[[nodiscard]] bool has_same_geometry(const Cloud& a, const Cloud& b);

/// Applies the job's operators to frames with the same geometry, in one pass. Adds to the job's
/// report, and to `notes`. With `are_timed`, messages name each field with its time.
[[nodiscard]] std::vector<FrameResult> apply_to_frames(Job& job, std::span<Cloud> frames,
                                                       bool are_timed,
                                                       std::vector<std::string>& notes);

}  // namespace gmls::commands
