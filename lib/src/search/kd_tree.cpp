#include "search/kd_tree.hpp"

namespace gmls::detail {
namespace {

template <int Dim>
class KdBuilder {
 public:
  KdBuilder(PointTable& points, Index count, int leaf_size)
      : points_(points), leaf_size_(leaf_size), spare_(Dim, count) {
    nodes.reserve(4 * count / leaf_size + 1);
  }

  void add(Index first, Index last) {
    const std::size_t place = nodes.size();
    Box box{{}, {}};
    Point sum{};
    for (int axis = 0; axis < Dim; ++axis) {
      const double* x = points_.axes[axis].data();
      double low = infinity;
      double high = -infinity;
      double total = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : total)
      for (Index slot = first; slot < last; ++slot) {
        low = x[slot] < low ? x[slot] : low;
        high = x[slot] > high ? x[slot] : high;
        total += x[slot] - x[first];
      }
      box.min[axis] = low;
      box.max[axis] = high;
      sum[axis] = total;
    }
    nodes.push_back({box, first, last});
    if (last - first > leaf_size_) {
      const int axis = box.longest_axis();
      Index middle =
          split(first, last, axis, points_.axes[axis][first] + sum[axis] / (last - first));
      // The points coincide, to rounding.
      if (middle == first || middle == last) middle = first + (last - first) / 2;
      add(first, middle);
      add(middle, last);
    }
    nodes[place].next = static_cast<Index>(nodes.size());
  }

  std::vector<TreeNode> nodes;

 private:
  /// Stable, and without a branch, which would be mispredicted for every other point.
  Index split(Index first, Index last, int axis, double cut) {
    std::array<double*, Dim> own{};
    std::array<double*, Dim> spare{};
    for (int a = 0; a < Dim; ++a) own[a] = points_.axes[a].data(), spare[a] = spare_.axes[a].data();
    Index* ids = points_.ids.data();
    Index* spare_ids = spare_.ids.data();
    const double* keys = points_.axes[axis].data();
    Offset below = first;
    Offset above = 0;
    for (Index slot = first; slot < last; ++slot) {
      const Offset is_below = keys[slot] < cut ? 1 : 0;
      for (int a = 0; a < Dim; ++a) own[a][below] = spare[a][above] = own[a][slot];
      ids[below] = spare_ids[above] = ids[slot];
      below += is_below;
      above += 1 - is_below;
    }
    for (int a = 0; a < Dim; ++a) std::copy_n(spare[a], above, own[a] + below);
    std::copy_n(spare_ids, above, ids + below);
    return static_cast<Index>(below);
  }

  PointTable& points_;
  int leaf_size_;
  PointTable spare_;
};

template <int Dim>
std::vector<TreeNode> build_in(PointTable& points, Index first, Index last, int leaf_size) {
  KdBuilder<Dim> builder(points, last - first, leaf_size);
  builder.add(first, last);
  return std::move(builder.nodes);
}

}  // namespace

std::vector<TreeNode> build_kd_tree(PointTable& points, Index first, Index last, int leaf_size) {
  return std::array{build_in<1>, build_in<2>, build_in<3>}[points.dimension - 1](points, first,
                                                                                 last, leaf_size);
}

}  // namespace gmls::detail
