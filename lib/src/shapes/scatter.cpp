#include "shapes/scatter.hpp"

namespace gmls::detail {
namespace {

template <unsigned Base>
double radical_inverse(std::uint64_t index) {
  std::uint64_t reversed = 0;
  double scale = 1;
  for (; index > 0; index /= Base) {
    reversed = reversed * Base + index % Base;
    scale *= Base;
  }
  return static_cast<double>(reversed) / scale;
}

/// Seed 1 gives the sequence from its beginning, and each other seed a later stretch of it.
std::uint64_t first_index(std::uint64_t seed) { return 1 + (seed - 1) % 1048573 * 1000003; }

}  // namespace

Scatter::Scatter(const Box& box, int dimension, Layout layout, std::uint64_t seed,
                 const CellSpacing& spacing, bool is_uniform)
    : box_(box),
      dimension_(dimension),
      is_halton_(layout == Layout::halton),
      random_(seed),
      index_(first_index(seed)),
      count_(subdivide(box, spacing, is_uniform)) {
  require_room(count_);
}

double Scatter::subdivide(const Box& box, const CellSpacing& spacing, bool is_uniform) {
  if (nodes_.size() == nodes_.capacity()) require_room(static_cast<double>(nodes_.size()));
  const std::size_t place = nodes_.size();
  nodes_.emplace_back();
  const double gap = spacing(box);
  const int axis = box.longest_axis();
  if (is_uniform || box.max[axis] - box.min[axis] <= 2 * gap) {
    double count = 1;
    for (int k = 0; k < dimension_; ++k) count *= (box.max[k] - box.min[k]) / gap;
    return count;
  }
  Box lower = box;
  Box upper = box;
  lower.max[axis] = upper.min[axis] = box.center()[axis];
  const double below = subdivide(lower, spacing, false);
  nodes_[place].upper = static_cast<Index>(nodes_.size());
  const double count = below + subdivide(upper, spacing, false);
  nodes_[place].lower_share = count > 0 ? below / count : 0.5;
  return count;
}

Point Scatter::next() {
  Point u{};
  if (is_halton_) {
    u = {radical_inverse<2>(index_), radical_inverse<3>(index_), radical_inverse<5>(index_)};
    ++index_;
  } else {
    for (int axis = 0; axis < dimension_; ++axis) u[axis] = random_.uniform();
  }
  // Stretching the unit cube, rather than rejecting points, keeps a sequence's evenness.
  Box box = box_;
  for (Index place = 0; nodes_[place].upper != 0;) {
    const int axis = box.longest_axis();
    const double share = nodes_[place].lower_share;
    const bool above = u[axis] >= share && share < 1;
    u[axis] = above ? (u[axis] - share) / (1 - share) : u[axis] / share;
    (above ? box.min : box.max)[axis] = box.center()[axis];
    place = above ? nodes_[place].upper : place + 1;
  }
  for (int axis = 0; axis < 3; ++axis) u[axis] = std::lerp(box.min[axis], box.max[axis], u[axis]);
  return u;
}

}  // namespace gmls::detail
