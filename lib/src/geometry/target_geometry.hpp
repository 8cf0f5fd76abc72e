#pragma once

#include <memory>
#include <vector>

#include "cloud/chart.hpp"
#include "geometry/natural_neighbors.hpp"
#include "geometry/walls.hpp"

namespace gmls::detail {

/// What lies around the targets beyond their first neighbourhoods. A job builds it once, and lends
/// it to every row.
struct TargetGeometry {
  TargetGeometry(const CloudView& target_cloud, bool is_surface)
      : targets(target_cloud), marked_(targets.size()) {
    for (Index row = 0; row < targets.size() && !targets.normals().empty() && !is_surface; ++row) {
      if (unit_normal(targets, row) != Point{}) mark(row);
    }
    if (targets.cloud() == nullptr) return;
    for (const Group& group : targets.cloud()->groups) {
      for (const Index row : group.points) {
        if (group.boundary && row >= 0 && row < targets.size()) mark(row);
      }
    }
  }

  /// Whether the input says, by a group, a normal or its cells, that this target is on the
  /// boundary.
  [[nodiscard]] bool on_boundary(Index row) const { return marked_[row]; }

  [[nodiscard]] bool has_marks() const { return has_marks_; }

  /// That of the source that a target is, or -1.
  [[nodiscard]] Index own_slot(Index row) const {
    return targets_are_sources && sources != nullptr ? sources->slot(row) : -1;
  }
  [[nodiscard]] Site site(Index row, const Point& position) const {
    if (!anchors.empty()) return {.position = position, .anchor = anchors[row]};
    return {position, unit_normal(targets, row), own_slot(row)};
  }
  /// An offset from a target, in the coordinates of its fit.
  [[nodiscard]] Point place(Index row, const Point& offset) const {
    return charts.empty() ? offset : charts[row].place(offset);
  }

  CloudView targets;  ///< as the user gave them
  bool targets_are_sources = false;
  bool is_periodic = false;
  // These three are null if neighbourhoods may not change.
  const Geometry* geometry = nullptr;
  const WorkingCloud* sources = nullptr;
  const Tree* tree = nullptr;  ///< of the sources
  bool has_cells = false;      ///< that fill what the points do, and so decide where the domain is
  std::unique_ptr<const Barriers> barriers = std::make_unique<Walls>();
  std::unique_ptr<NaturalNeighbors> natural_neighbors;  ///< there if the tree is
  // On a curve or surface, for each row:
  std::vector<Chart> charts;
  std::vector<Index> anchors;

  void mark(Index row) { marked_[row] = has_marks_ = true; }

 private:
  std::vector<bool> marked_;
  bool has_marks_ = false;
};

}  // namespace gmls::detail
