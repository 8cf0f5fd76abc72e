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
HWY_INLINE int append_near(const PointTable& points, const TreeNode& leaf, const Box& box,
                           double reach, Index* HWY_RESTRICT slots) {
  const hn::CappedTag<double, 8> d;
  const auto limit = hn::Set(d, 1.001 * reach * reach);
  const Index start = leaf.first;
  const auto size = hn::Set(d, leaf.last - start);
  int count = 0;
  // As many runs as the largest leaf has, since a varying count would be mispredicted.
  HWY_UNROLL(4)
  for (Index place = 0; place < Tree::leaf_size; place += static_cast<Index>(hn::Lanes(d))) {
    const Index first = start + place;
    auto distance = hn::Zero(d);
    for (int axis = 0; axis < Dim; ++axis) {
      const auto x = hn::LoadU(d, points.axes[axis].data() + first);
      const auto inside = hn::Min(hn::Max(x, hn::Set(d, box.min[axis])), hn::Set(d, box.max[axis]));
      const auto gap = hn::Sub(x, inside);
      distance = hn::MulAdd(gap, gap, distance);
    }
    const auto wanted = hn::And(hn::Lt(distance, limit), hn::Lt(hn::Iota(d, place), size));
    count += append_chosen(d, wanted, first, slots + count);
  }
  return count;
}

void find_leaves(const Tree& tree, const Box& box, double distance,
                 std::vector<const TreeNode*>& leaves) {
  leaves.clear();
  const double limit = distance * distance;
  const auto keep_all = [](auto near, const auto& /*bounds*/) HWY_ATTR { return near; };
  tree.for_each_chunk([&](const Box& other) { return box.squared_distance(other) <= limit; },
                      [&](const Tree::Chunk& chunk) HWY_ATTR {
                        append_leaves_near(chunk, tree.points().dimension, box, limit, keep_all,
                                           leaves);
                      });
}

template <int Dim>
bool append_all_near(const PointTable& points, const Box& box, double reach,
                     Candidates& candidates) {
  Index* slots = candidates.unsorted_slots.data();
  int count = 0;
  for (const TreeNode* leaf : candidates.leaves) {
    count += append_near<Dim>(points, *leaf, box, reach, slots + count);
    if (count > Candidates::capacity) return false;
  }
  candidates.count = count;
  return true;
}

bool gather(const Tree& sources, const PointTable& targets, const TreeNode& leaf, double reach,
            Candidates& candidates) {
  const PointTable& points = sources.points();
  const double spread = 1 + leaf.box.diagonal() / reach;
  const double ties = sources.tie_limit(reach) / reach - 1;
  candidates.uncertainty = static_cast<float>(2e-6 * spread + 3 * ties);
  if (!(candidates.uncertainty < 0.1F)) return false;

  find_leaves(sources, leaf.box, 1.001 * reach, candidates.leaves);
  constexpr std::array append{append_all_near<1>, append_all_near<2>, append_all_near<3>};
  if (!append[points.dimension - 1](points, leaf.box, reach, candidates)) return false;

  const int count = candidates.count;
  const double per_reach = 1 / reach;
  for (int axis = 0; axis < points.dimension; ++axis) {
    const double corner = leaf.box.min[axis];
    const double* source = points.axes[axis].data();
    float* local = candidates.axes[axis].data();
    for (int i = 0; i < count; ++i) {
      local[i] = static_cast<float>((source[candidates.unsorted_slots[i]] - corner) * per_reach);
    }
    const double* target = targets.axes[axis].data() + leaf.first;
    for (int i = 0; i < Tree::leaf_size; ++i) {
      const double offset = target[i < leaf.last - leaf.first ? i : 0] - corner;
      candidates.targets[axis][i] = static_cast<float>(offset * per_reach);
    }
  }
  return true;
}

constexpr int distance_bits = 14;
constexpr float distance_steps = 1 << distance_bits;

/// Fills distances[candidate][target] with 16-bit squared distances, rounded down.
template <int Dim>
void quantize_distances(Candidates& candidates) {
  const Floats d;
  const hn::Rebind<std::int16_t, Floats> shorts;
  const int count = candidates.count;
  const std::array axes{candidates.axes[0].data(), candidates.axes[1].data(),
                        candidates.axes[2].data()};
  for (int first = 0; first < Tree::leaf_size; first += float_lanes) {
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

using Shorts = hn::CappedTag<std::int16_t, Tree::leaf_size>;
constexpr std::ptrdiff_t short_lanes = hn::MaxLanes(Shorts());
constexpr std::ptrdiff_t parts = Tree::leaf_size / short_lanes;
/// A squared distance, in steps, for each target.
using PerTarget = std::array<hn::Vec<Shorts>, parts>;

HWY_INLINE hn::Vec<Shorts> shorts(int value) {
  return hn::Set(Shorts(), static_cast<std::int16_t>(value));
}

/// Drops the candidates that are below no target's `low` + `width`, whatever their rounding, and
/// notes the others' takers.
HWY_INLINE void prune(Candidates& candidates, const PerTarget& low, int width) {
  width += 1 + static_cast<int>(candidates.uncertainty * distance_steps);
  std::int16_t* distances = candidates.distances.data();
  Index* slots = candidates.unsorted_slots.data();
  std::uint32_t* takers = candidates.unsorted_takers.data();
  std::ptrdiff_t kept = 0;
  for (std::ptrdiff_t i = 0, count = candidates.count; i < count; ++i) {
    std::uint32_t all = 0;
    for (std::ptrdiff_t part = 0; part < parts; ++part) {
      const auto row = hn::Load(Shorts(), distances + i * Tree::leaf_size + part * short_lanes);
      hn::Store(row, Shorts(), distances + kept * Tree::leaf_size + part * short_lanes);
      all |= bits_of(Shorts(), hn::Lt(row, low[part] + shorts(width))) << part * short_lanes;
    }
    slots[kept] = slots[i];
    takers[kept] = all;
    kept += all != 0 ? 1 : 0;
  }
  candidates.count = static_cast<int>(kept);
}

/// Gives each target the candidates below `low` + `width`.
HWY_INLINE void assign(const PointTable& points, Candidates& candidates, const PerTarget& low,
                       int width) {
  prune(candidates, low, width);
  // Sorting once for the leaf leaves every row sorted.
  const int count = candidates.count;
  order_by_id(points, candidates.unsorted_slots.data(), count, candidates.unsorted_ids.data(),
              candidates.ranks.data(), candidates.slots.data());
  for (int i = 0; i < count; ++i)
    candidates.takers[candidates.ranks[i]] = candidates.unsorted_takers[i];
  std::fill_n(candidates.takers.data() + count, float_lanes, 0);
}

HWY_INLINE hn::Vec<Shorts> count_below(const Candidates& candidates, std::ptrdiff_t part,
                                       hn::Vec<Shorts> limit) {
  const std::int16_t* distances = candidates.distances.data() + part * short_lanes;
  const auto add_next = [&](hn::Vec<Shorts>& sum) HWY_ATTR {
    sum = hn::IfThenElse(hn::Lt(hn::Load(Shorts(), distances), limit), sum + shorts(1), sum);
    distances += Tree::leaf_size;
  };
  // Several sums, so that none waits for its last addition.
  std::array sums{shorts(0), shorts(0), shorts(0), shorts(0)};
  int left = candidates.count;
  for (; left >= 4; left -= 4) {
    HWY_UNROLL(4)
    for (hn::Vec<Shorts>& sum : sums) add_next(sum);
  }
  for (; left > 0; --left) add_next(sums[0]);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

HWY_INLINE void quantize(Candidates& candidates, int dimension) {
  std::array{quantize_distances<1>, quantize_distances<2>,
             quantize_distances<3>}[dimension - 1](candidates);
}

/// Bisects with one target in each lane: finds the last step below which too few candidates lie.
void bound_kth(const PointTable& points, Candidates& candidates, int count,
               std::array<float, Tree::leaf_size>& bounds) {
  quantize(candidates, points.dimension);
  // More than an even cloud has: the reach is too long, at least for the leaf's fine end.
  const int plenty = 48 + 6 * count;
  // Of each bound, so that few targets have a further candidate in the last step.
  const int resolution = std::min(12 * count, 1 << distance_bits);
  const auto wanted = shorts(std::min(count, candidates.count + 1));
  PerTarget low;
  low.fill(shorts(0));
  int step = 1 << distance_bits;
  const auto is_coarse = [&](hn::Vec<Shorts> part) HWY_ATTR {
    return !hn::AllFalse(Shorts(),
                         hn::Lt(part, shorts(std::min(step * resolution, 1 << distance_bits))));
  };
  for (int round = 1; step > 1 && std::ranges::any_of(low, is_coarse); ++round) {
    step /= 2;
    for (std::ptrdiff_t part = 0; part < parts; ++part) {
      const auto trial = low[part] + shorts(step);
      const auto below = count_below(candidates, part, trial);
      low[part] = hn::IfThenElse(hn::Lt(below, wanted), trial, low[part]);
    }
    if (round % 2 == 0 && candidates.count > plenty) prune(candidates, low, step);
  }
  assign(points, candidates, low, step);
  std::array<std::int16_t, Tree::leaf_size> steps{};
  for (std::ptrdiff_t part = 0; part < parts; ++part)
    hn::StoreU(low[part], Shorts(), steps.data() + part * short_lanes);
  for (int lane = 0; lane < Tree::leaf_size; ++lane)
    bounds[lane] = static_cast<float>(steps[lane] + step) / distance_steps + candidates.uncertainty;
}

void bound_by_reach(const PointTable& points, Candidates& candidates) {
  quantize(candidates, points.dimension);
  PerTarget low;
  low.fill(shorts(0));
  assign(points, candidates, low, 1 << distance_bits);
}

int select(const Candidates& candidates, int target, Index* slots) {
  // Only AVX-512 packs the chosen lanes in one instruction.
  constexpr bool packs = float_lanes > 8;
  const hn::RebindToUnsigned<Floats> d;
  const auto own = hn::Set(d, 1U << target);
  const Index* source = candidates.slots.data();
  const std::uint32_t* takers = candidates.takers.data();
  int count = 0;
  for (int first = 0, total = candidates.count; first < total; first += float_lanes) {
    const auto is_near = hn::TestBit(hn::Load(d, takers + first), own);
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

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(find_leaves);
HWY_EXPORT(gather);
HWY_EXPORT(bound_kth);
HWY_EXPORT(bound_by_reach);
HWY_EXPORT(select);

void Tree::leaves_near(const Box& box, double distance,
                       std::vector<const TreeNode*>& leaves) const {
  HWY_DYNAMIC_DISPATCH(find_leaves)(*this, box, distance, leaves);
}

bool gather_candidates(const Tree& sources, const PointTable& targets, const TreeNode& leaf,
                       double reach, Candidates& candidates) {
  return HWY_DYNAMIC_DISPATCH(gather)(sources, targets, leaf, reach, candidates);
}

void bound_kth_distances(const PointTable& sources, Candidates& candidates, int count,
                         std::array<float, Tree::leaf_size>& bounds) {
  HWY_DYNAMIC_DISPATCH(bound_kth)(sources, candidates, count, bounds);
}

void bound_distances_by_reach(const PointTable& sources, Candidates& candidates) {
  HWY_DYNAMIC_DISPATCH(bound_by_reach)(sources, candidates);
}

int select_candidates(const Candidates& candidates, int target, Index* slots) {
  return HWY_DYNAMIC_DISPATCH(select)(candidates, target, slots);
}

}  // namespace gmls::detail
#endif
