#pragma once

#include <memory>
#include <vector>

#include "cloud/chart.hpp"
#include "geometry/walls.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls::detail {

/// What lies around the rows beyond their first neighbourhoods, and how a failure is reported.
struct Surroundings {
  Surroundings(const CloudView& cloud, const StencilOptions& options, bool is_surface)
      : targets(options.targets.value_or(cloud)),
        on_failure(options.on_failure),
        marked_(targets.size()) {
    for (Index row = 0; row < targets.size() && !targets.normals().empty() && !is_surface; ++row) {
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

  [[nodiscard]] Site site(Index row, const Point& position) const {
    if (!anchors.empty()) return {.position = position, .anchor = anchors[row]};
    return {position, unit_normal(targets, row)};
  }
  /// An offset from a target, in the coordinates of its fit.
  [[nodiscard]] Point place(Index row, const Point& offset) const {
    return charts.empty() ? offset : charts[row].place(offset);
  }

  CloudView targets;  ///< as the user gave them
  OnFailure on_failure;
  const Tree* tree = nullptr;  ///< of the sources; null if neighbourhoods may not change
  std::unique_ptr<const Barriers> barriers = std::make_unique<Walls>();
  // On a curve or surface, for each row:
  std::vector<Chart> charts;
  std::vector<Index> anchors;

 private:
  std::vector<bool> marked_;
};

}  // namespace gmls::detail
