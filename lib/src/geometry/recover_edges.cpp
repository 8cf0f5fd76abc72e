#include <set>
#include <utility>

#include "geometry/delaunay.hpp"

namespace gmls::detail {
namespace {

class EdgeRecovery {
 public:
  EdgeRecovery(std::span<const Point> points, std::vector<Vertices>& triangles)
      : points_(points), triangles_(triangles), stars_(points.size()) {
    for (Index k = 0; k < std::ssize(triangles); ++k) enter(k);
  }

  void recover(Index a, Index b) {
    const auto has_b = [&](Index k) { return std::ranges::count(triangles_[k], b) > 0; };
    if (std::ranges::none_of(stars_[a], has_b) && !refill(a, b)) return;
    kept_.insert(std::minmax(a, b));
  }

  std::vector<Index> refilled;

 private:
  void enter(Index triangle) {
    for (int k = 0; k < 3; ++k) stars_[triangles_[triangle][k]].push_back(triangle);
  }

  /// Positive if c is left of the way from a to b.
  [[nodiscard]] double turn(Index a, Index b, Index c) const {
    return cross(points_[b] - points_[a], points_[c] - points_[a])[2];
  }

  [[nodiscard]] Index third(Index triangle, Index a, Index b) const {
    return *std::ranges::find_if(triangles_[triangle], [&](Index k) { return k != a && k != b; });
  }

  bool refill(Index a, Index b) {
    std::vector<Index> crossed;
    std::vector<Index> left;
    std::vector<Index> right;
    for (const Index triangle : stars_[a]) {
      Index u = third(triangle, a, a);
      Index v = third(triangle, a, u);
      if (turn(a, u, v) > 0) std::swap(u, v);
      if (!(turn(a, b, u) > 0 && turn(a, b, v) < 0)) continue;
      crossed = {triangle};
      left = {u};
      right = {v};
    }
    for (Index next = -1; next != b;) {
      if (crossed.empty() || kept_.contains(std::minmax(left.back(), right.back()))) return false;
      const std::vector<Index>& star = stars_[left.back()];
      const auto beyond = std::ranges::find_if(star, [&](Index k) {
        return k != crossed.back() && std::ranges::count(triangles_[k], right.back()) > 0;
      });
      if (beyond == star.end() || std::ranges::count(crossed, *beyond) > 0) return false;
      crossed.push_back(*beyond);
      next = third(*beyond, left.back(), right.back());
      if (next == b) break;
      if (turn(a, b, next) == 0) return false;
      (turn(a, b, next) > 0 ? left : right).push_back(next);
    }
    for (const Index triangle : crossed) {
      for (int k = 0; k < 3; ++k) std::erase(stars_[triangles_[triangle][k]], triangle);
    }
    refilled.insert(refilled.end(), crossed.begin(), crossed.end());
    fill(a, b, left, crossed);
    fill(a, b, right, crossed);
    return true;
  }

  /// The chain's point that sees the base at the widest angle makes a Delaunay triangle with it.
  void fill(Index a, Index b, std::span<const Index> chain, std::vector<Index>& free_places) {
    if (chain.empty()) return;
    const auto apex = std::ranges::min_element(chain, {}, [&](Index c) {
      return c == a || c == b ? infinity
                              : dot(unit(points_[a] - points_[c]), unit(points_[b] - points_[c]));
    });
    triangles_[free_places.back()] =
        turn(a, b, *apex) > 0 ? Vertices{a, b, *apex, -1} : Vertices{b, a, *apex, -1};
    enter(free_places.back());
    free_places.pop_back();
    fill(a, *apex, {chain.begin(), apex}, free_places);
    fill(*apex, b, {apex + 1, chain.end()}, free_places);
  }

  std::span<const Point> points_;
  std::vector<Vertices>& triangles_;
  std::vector<std::vector<Index>> stars_;
  std::set<std::pair<Index, Index>> kept_;
};

}  // namespace

std::vector<Index> Delaunay::recover_edges(std::span<const std::array<Index, 2>> segments) {
  EdgeRecovery recovery(points, simplices);
  for (const auto& [a, b] : segments) recovery.recover(a, b);
  std::vector<Index> open = recovery.refilled;
  for (const Index triangle : recovery.refilled) {
    for (Index& other : neighbors[triangle]) {
      if (other >= 0) open.push_back(std::exchange(other, -1));
    }
  }
  link(std::move(open));
  return recovery.refilled;
}

}  // namespace gmls::detail
