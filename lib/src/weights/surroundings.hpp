#pragma once

#include <vector>

#include "gmls/stencil_options.hpp"
#include "search/walls.hpp"

namespace gmls::detail {

/// What lies around the rows beyond their first neighbourhoods, and how a failure is reported.
struct Surroundings {
  Surroundings(const CloudView& cloud, const StencilOptions& options)
      : targets(options.targets.value_or(cloud)),
        on_failure(options.on_failure),
        marked_(targets.size()) {
    for (Index row = 0; row < targets.size() && !targets.normals().empty(); ++row) {
      marked_[row] = unit_normal(targets, row) != Point{};
    }
    if (targets.cloud() == nullptr) return;
    for (const Group& group : targets.cloud()->groups) {
      for (const Index row : group.points) {
        if (group.boundary && row >= 0 && row < targets.size()) marked_[row] = true;
      }
    }
  }

  /// Whether the input says, by a group or a normal, that this target is on the boundary.
  [[nodiscard]] bool on_boundary(Index row) const { return marked_[row]; }

  CloudView targets;  ///< as the user gave them
  OnFailure on_failure;
  const Tree* tree = nullptr;  ///< of the sources; null if neighbourhoods may not change
  Walls walls;

 private:
  std::vector<bool> marked_;
};

}  // namespace gmls::detail
