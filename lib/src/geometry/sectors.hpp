#pragma once

#include <unordered_map>
#include <vector>

#include "geometry/barriers.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// Neighbours on all sides, however stretched the cloud. A point's ring is its nearest point, then
/// the nearest outside a cone around that one, and so on. Rings of rings follow the cloud's layers
/// as a mesh's edges would. One object serves one thread.
class SectorSearch {
 public:
  /// `dimension` is that of what the points fill.
  SectorSearch(const Tree& tree, const Barriers& barriers, int dimension)
      : tree_(tree), barriers_(barriers), dimension_(dimension) {}

  /// Starts at a target, with just its own ring. False if that does not span the space.
  bool start(const Site& target);
  /// Whether the last start() found points on every side, as for no point of a boundary.
  [[nodiscard]] bool surrounded() const { return surrounded_; }
  /// Adds the ring of each point that was added last. False if that gave no new point.
  bool widen();

  /// Source slots, in no particular order.
  [[nodiscard]] const std::vector<Index>& members() const { return members_; }
  /// The distance to the target's nearest other point.
  [[nodiscard]] double nearest_distance() const { return nearest_distance_; }

 private:
  struct Ring {
    std::vector<Index> slots;
    bool spans = false;
    bool surrounds = false;
  };

  [[nodiscard]] Ring find_ring(const Site& site) const;

  const Tree& tree_;
  const Barriers& barriers_;
  int dimension_;
  Site target_{};
  double nearest_distance_ = 0;
  bool surrounded_ = false;
  std::vector<Index> members_;
  std::size_t widened_ = 0;  ///< how many members have had their rings added
  std::unordered_map<Index, Ring> rings_;
};

/// Whether there are points straight ahead of `center`, within `distance` or, in 1D, at all.
[[nodiscard]] bool has_points_toward(const Tree& tree, const Point& center, const Point& direction,
                                     double distance);

}  // namespace gmls::detail
