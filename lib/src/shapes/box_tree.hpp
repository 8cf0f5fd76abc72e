#pragma once

#include <numeric>

#include "search/tree.hpp"

namespace gmls::detail {

/// Finds the segments or triangles whose boxes meet a given box.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<Box>& boxes) : items_(boxes.size()) {
    std::iota(items_.begin(), items_.end(), 0);
    add_node(boxes, 0, static_cast<Index>(boxes.size()));
  }

  [[nodiscard]] const Box& bounds() const { return nodes_.front().box; }

  /// Calls visit(item) for all within `distance` of the box, and for some others.
  template <class Visit>
  void for_each_near(const Box& box, double distance, const Visit& visit) const {
    const auto is_near = [&](const Box& other) {
      return box.squared_distance(other) <= distance * distance;
    };
    walk(nodes_, is_near, [&](const TreeNode& leaf) {
      for (Index i = leaf.first; i < leaf.last; ++i) visit(items_[i]);
    });
  }

  /// From the point to past the bounds, along x.
  [[nodiscard]] Box ray_from(const Point& point) const {
    return {point, {std::max(point[0], bounds().max[0]), point[1], point[2]}};
  }

 private:
  void add_node(const std::vector<Box>& boxes, Index first, Index last) {
    const std::size_t place = nodes_.size();
    nodes_.push_back({{}, first, last});
    Box centers;
    for (Index i = first; i < last; ++i) {
      nodes_[place].box.include(boxes[items_[i]]);
      centers.include(boxes[items_[i]].center());
    }
    if (last - first > 4) {
      const int axis = centers.longest_axis();
      const Index middle = first + (last - first) / 2;
      std::nth_element(items_.begin() + first, items_.begin() + middle, items_.begin() + last,
                       [&](Index a, Index b) {
                         return boxes[a].min[axis] + boxes[a].max[axis] <
                                boxes[b].min[axis] + boxes[b].max[axis];
                       });
      add_node(boxes, first, middle);
      add_node(boxes, middle, last);
    }
    nodes_[place].next = static_cast<Index>(nodes_.size());
  }

  std::vector<Index> items_;
  std::vector<TreeNode> nodes_;
};

inline Point nearest_on_segment(const Point& a, const Point& b, const Point& point) {
  return a + std::clamp(dot(point - a, b - a) / squared_norm(b - a), 0.0, 1.0) * (b - a);
}

/// Whether, in the plane of axes u and v, the ray from the point along u crosses the segment. The
/// answer is the same for both orders of the ends, and a ray through a vertex counts it once.
inline bool ray_crosses(Point a, Point b, const Point& point, int u, int v) {
  if (b[v] < a[v]) std::swap(a, b);
  if (point[v] < a[v] || point[v] >= b[v] || point[u] >= std::max(a[u], b[u])) return false;
  return point[u] < std::min(a[u], b[u]) ||
         (point[u] - a[u]) * (b[v] - a[v]) < (point[v] - a[v]) * (b[u] - a[u]);
}

}  // namespace gmls::detail
