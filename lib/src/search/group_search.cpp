#include "search/group_search.hpp"

#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/group_search.cpp"
#include <hwy/foreach_target.h>

#include "search/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

using Floats = hn::ScalableTag<float>;
using Integers = hn::RebindToSigned<Floats>;
constexpr int float_lanes = static_cast<int>(hn::MaxLanes(Floats()));
static_assert(Tree::leaf_size <= PointTable::padding && Tree::leaf_size % float_lanes == 0);

/// Appends the slots of a leaf's points that lie within the reach of `box`, or barely beyond.
template <int Dim>
int append_near(const PointTable& points, const TreeNode& leaf, const Box& box, double reach,
                Index* HWY_RESTRICT slots) {
  const hn::CappedTag<double, 8> d;
  const auto limit = hn::Set(d, 1.001 * reach * reach);
  const auto lanes = hn::Iota(d, 0);
  int count = 0;
  for (Index first = leaf.first; first < leaf.last; first += static_cast<Index>(hn::Lanes(d))) {
    auto distance = hn::Zero(d);
    for (int axis = 0; axis < Dim; ++axis) {
      const auto x = hn::LoadU(d, points.axes[axis].data() + first);
      const auto inside = hn::Min(hn::Max(x, hn::Set(d, box.min[axis])), hn::Set(d, box.max[axis]));
      const auto gap = hn::Sub(x, inside);
      distance = hn::MulAdd(gap, gap, distance);
    }
    const auto wanted =
        hn::And(hn::Lt(distance, limit), hn::Lt(lanes, hn::Set(d, leaf.last - first)));
    count += append_chosen(d, wanted, first, slots + count);
  }
  return count;
}

void find_leaves(const Tree& tree, const Box& box, double distance,
                 std::vector<const TreeNode*>& leaves) {
  leaves.clear();
  const double limit = distance * distance;
  tree.for_each_chunk([&](const Box& other) { return box.squared_distance(other) <= limit; },
                      [&](const Tree::Chunk& chunk) HWY_ATTR {
                        append_leaves_near(chunk, tree.points().dimension, box, limit, leaves);
                      });
}

bool gather(const Tree& sources, const PointTable& targets, const TreeNode& leaf, double reach,
            Candidates& candidates) {
  const PointTable& points = sources.points();
  const double spread = 1 + leaf.box.diagonal() / reach;
  const double ties = sources.tie_limit(reach) / reach - 1;
  candidates.uncertainty = static_cast<float>(2e-6 * spread + 3 * ties);
  if (!(candidates.uncertainty < 0.1F)) return false;

  find_leaves(sources, leaf.box, 1.001 * reach, candidates.leaves);
  const auto append =
      std::array{append_near<1>, append_near<2>, append_near<3>}[points.dimension - 1];
  int count = 0;
  for (const TreeNode* other : candidates.leaves) {
    count += append(points, *other, leaf.box, reach, candidates.unsorted_slots.data() + count);
    if (count > Candidates::capacity) return false;
  }
  candidates.count = count;
  // Sorting once for the leaf leaves every row sorted.
  order_by_id(points, candidates.unsorted_slots.data(), count, candidates.unsorted_ids.data(),
              candidates.ranks.data(), candidates.slots.data());

  const double per_reach = 1 / reach;
  for (int axis = 0; axis < points.dimension; ++axis) {
    const double corner = leaf.box.min[axis];
    const double* source = points.axes[axis].data();
    float* local = candidates.axes[axis].data();
    for (int i = 0; i < count; ++i) {
      local[i] = static_cast<float>((source[candidates.slots[i]] - corner) * per_reach);
    }
    std::fill_n(local + count, float_lanes, -4.0F);  // out of every target's reach
    const double* target = targets.axes[axis].data() + leaf.first;
    for (int i = 0; i < Tree::leaf_size; ++i) {
      const double offset = i < leaf.last - leaf.first ? target[i] - corner : 0;
      candidates.targets[axis][i] = static_cast<float>(offset * per_reach);
    }
  }
  return true;
}

constexpr int distance_bits = 14;
constexpr float distance_steps = 1 << distance_bits;

/// Fills distances[candidate][target] with 16-bit squared distances, rounded down.
template <int Dim>
void quantize_distances(Candidates& candidates, int targets) {
  const Floats d;
  const hn::Rebind<std::int16_t, Floats> shorts;
  const int count = candidates.count;
  const std::array axes{candidates.axes[0].data(), candidates.axes[1].data(),
                        candidates.axes[2].data()};
  for (int first = 0; first < targets; first += float_lanes) {
    std::array<hn::Vec<Floats>, Dim> target;
    for (int axis = 0; axis < Dim; ++axis) {
      target[axis] = hn::LoadU(d, candidates.targets[axis].data() + first);
    }
    std::int16_t* out = candidates.distances.data() + first;
    for (int i = 0; i < count; ++i, out += Tree::leaf_size) {
      auto distance = hn::Zero(d);
      for (int axis = 0; axis < Dim; ++axis) {
        const auto gap = hn::Sub(hn::Set(d, axes[axis][i]), target[axis]);
        distance = hn::MulAdd(gap, gap, distance);
      }
      const auto steps = hn::Mul(hn::Min(distance, hn::Set(d, 1.5F)), hn::Set(d, distance_steps));
      hn::StoreU(hn::DemoteTo(shorts, hn::ConvertTo(Integers(), steps)), shorts, out);
    }
  }
}

/// Bisects with one target in each lane: finds the last step below which too few candidates lie.
void bound_kth(Candidates& candidates, int dimension, int targets, int count,
               std::array<float, Tree::leaf_size>& bounds) {
  const hn::CappedTag<std::int16_t, Tree::leaf_size> d;
  const auto lanes = static_cast<int>(hn::Lanes(d));
  const int padded = (targets + lanes - 1) / lanes * lanes;
  if (dimension == 1) quantize_distances<1>(candidates, padded);
  if (dimension == 2) quantize_distances<2>(candidates, padded);
  if (dimension == 3) quantize_distances<3>(candidates, padded);

  // Fine enough that few targets have a further candidate in the last step.
  int finest = 1 << distance_bits;
  for (int levels = 1; levels < 32 * count && finest > 1; levels *= 2) finest /= 2;
  const int rows = candidates.count;
  const auto wanted = hn::Set(d, static_cast<std::int16_t>(std::min(count, rows + 1)));
  for (int first = 0; first < targets; first += lanes) {
    auto too_small = hn::Zero(d);
    for (int step = 1 << (distance_bits - 1); step >= finest; step /= 2) {
      const auto trial = hn::Add(too_small, hn::Set(d, static_cast<std::int16_t>(step)));
      auto below = hn::Zero(d);
      const std::int16_t* distances = candidates.distances.data() + first;
      HWY_UNROLL(4)
      for (int i = 0; i < rows; ++i, distances += Tree::leaf_size) {
        below = hn::Sub(below, hn::VecFromMask(d, hn::Lt(hn::Load(d, distances), trial)));
      }
      too_small = hn::IfThenElse(hn::Lt(below, wanted), trial, too_small);
    }
    std::array<std::int16_t, Tree::leaf_size> steps{};
    hn::StoreU(too_small, d, steps.data());
    for (int lane = 0; lane < lanes; ++lane) {
      bounds[first + lane] =
          static_cast<float>(steps[lane] + finest) / distance_steps + candidates.uncertainty;
    }
  }
}

template <int Dim>
int select_in(const Candidates& candidates, int target, float bound, Index* slots) {
  // Only AVX-512 packs the chosen lanes in one instruction.
  constexpr bool packs = float_lanes > 8;
  const Floats d;
  std::array<hn::Vec<decltype(d)>, Dim> center;
  std::array<const float*, Dim> axes{};
  for (int axis = 0; axis < Dim; ++axis) {
    center[axis] = hn::Set(d, candidates.targets[axis][target]);
    axes[axis] = candidates.axes[axis].data();
  }
  const Index* source = candidates.slots.data();
  const int total = candidates.count;
  int count = 0;
  for (int first = 0; first < total; first += static_cast<int>(hn::Lanes(d))) {
    auto distance = hn::Zero(d);
    for (int axis = 0; axis < Dim; ++axis) {
      const auto gap = hn::Sub(hn::Load(d, axes[axis] + first), center[axis]);
      distance = hn::MulAdd(gap, gap, distance);
    }
    const auto is_near = hn::Le(distance, hn::Set(d, bound));
    if constexpr (packs) {
      const auto chosen = hn::RebindMask(Integers(), is_near);
      hn::StoreU(hn::Compress(hn::Load(Integers(), source + first), chosen), Integers(),
                 slots + count);
      count += static_cast<int>(hn::CountTrue(d, is_near));
    } else {
      count += append_chosen(d, is_near, first, slots + count);
    }
  }
  for (int i = 0; i < count && !packs; ++i) slots[i] = source[slots[i]];
  return count;
}

int select(const Candidates& candidates, int dimension, int target, float bound, Index* slots) {
  if (dimension == 1) return select_in<1>(candidates, target, bound, slots);
  if (dimension == 2) return select_in<2>(candidates, target, bound, slots);
  return select_in<3>(candidates, target, bound, slots);
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(find_leaves);
HWY_EXPORT(gather);
HWY_EXPORT(bound_kth);
HWY_EXPORT(select);

void Tree::leaves_near(const Box& box, double distance,
                       std::vector<const TreeNode*>& leaves) const {
  HWY_DYNAMIC_DISPATCH(find_leaves)(*this, box, distance, leaves);
}

bool gather_candidates(const Tree& sources, const PointTable& targets, const TreeNode& leaf,
                       double reach, Candidates& candidates) {
  return HWY_DYNAMIC_DISPATCH(gather)(sources, targets, leaf, reach, candidates);
}

void bound_kth_distances(Candidates& candidates, int dimension, int targets, int count,
                         std::array<float, Tree::leaf_size>& bounds) {
  HWY_DYNAMIC_DISPATCH(bound_kth)(candidates, dimension, targets, count, bounds);
}

int select_candidates(const Candidates& candidates, int dimension, int target, float bound,
                      Index* slots) {
  return HWY_DYNAMIC_DISPATCH(select)(candidates, dimension, target, bound, slots);
}

}  // namespace gmls::detail
#endif
