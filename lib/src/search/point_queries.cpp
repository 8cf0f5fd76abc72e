#include "search/point_queries.hpp"

#include <bit>

#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/point_queries.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Candidates = PointQueries::Candidates;
using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr Tag d;
constexpr std::ptrdiff_t lanes = hn::MaxLanes(d);
constexpr std::ptrdiff_t run_size = 4 * lanes;

/// Infinity in place of the squared distances of the points in the cones.
template <int Dim>
HWY_INLINE Vector outside(std::span<const Cone> cones, const double* run, Vector squared) {
  for (const Cone& cone : cones) {
    Vector along = hn::Zero(d);
    for (int a = 0; a < Dim; ++a)
      along = hn::MulAdd(hn::Load(d, run + (a + 1) * lanes), hn::Set(d, cone.axis[a]), along);
    const Vector least = hn::Set(d, cone.cosine * cone.cosine) * squared;
    squared = hn::IfThenElse(hn::Ge(along * hn::Abs(along), least), hn::Set(d, infinity), squared);
  }
  return squared;
}

template <int Dim>
void gather_in(const PointTable& points, const Point& center, double inner, double outer,
               std::span<const Cone> hidden, Candidates& candidates) {
  candidates.values.require(candidates.leaves.size() * Tree::leaf_size * 4 + run_size);
  candidates.first_slots.clear();
  double* HWY_RESTRICT run = candidates.values.data();
  const Vector none = hn::Set(d, infinity);
  const Vector least = hn::Set(d, inner < 0 ? -1 : inner * inner);
  for (const TreeNode* leaf : candidates.leaves) {
    for (Index first = leaf->first; first < leaf->last; first += lanes) {
      Vector squared = hn::Zero(d);
      for (int a = 0; a < Dim; ++a) {
        const Vector x = hn::LoadU(d, points.axes[a].data() + first) - hn::Set(d, center[a]);
        hn::Store(x, d, run + (a + 1) * lanes);
        squared = hn::MulAdd(x, x, squared);
      }
      const auto is_wanted =
          hn::And(hn::And(hn::Gt(squared, least), hn::Le(squared, hn::Set(d, outer * outer))),
                  hn::Lt(hn::Iota(d, 0), hn::Set(d, leaf->last - first)));
      if (hn::AllFalse(d, is_wanted)) continue;
      hn::Store(outside<Dim>(hidden, run, hn::IfThenElse(is_wanted, squared, none)), d, run);
      candidates.first_slots.push_back(first);
      run += run_size;
    }
  }
}

void gather_runs(const PointTable& points, const Point& center, double inner, double outer,
                 std::span<const Cone> hidden, Candidates& candidates) {
  std::array{gather_in<1>, gather_in<2>, gather_in<3>}[points.dimension - 1](
      points, center, inner, outer, hidden, candidates);
}

template <int Dim>
double least_in(std::span<const Cone> hidden, Candidates& candidates) {
  Vector least = hn::Set(d, infinity);
  double* run = candidates.values.data();
  for (std::size_t k = 0; k < candidates.first_slots.size(); ++k, run += run_size) {
    const Vector squared = outside<Dim>(hidden, run, hn::Load(d, run));
    hn::Store(squared, d, run);
    least = hn::Min(least, squared);
  }
  return hn::GetLane(hn::MinOfLanes(d, least));
}

/// The least squared distance that is left once the cones are emptied.
double least_left(int dimension, std::span<const Cone> hidden, Candidates& candidates) {
  return std::array{least_in<1>, least_in<2>, least_in<3>}[dimension - 1](hidden, candidates);
}

/// Moves the candidates up to a squared distance into `found`.
void take_within(double limit, Candidates& candidates) {
  candidates.found.clear();
  double* run = candidates.values.data();
  for (const Index first : candidates.first_slots) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(d, hn::Le(hn::Load(d, run), hn::Set(d, limit)), bits.data());
    for (unsigned left = bits[0]; left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      candidates.found.push_back({first + lane, run[lane]});
      run[lane] = infinity;
    }
    run += run_size;
  }
}

/// For each of the first `count` keys, how many are smaller. At a stencil's size, counting beats
/// a comparison sort.
void rank_keys(int count, Candidates& candidates) {
  double* keys = candidates.keys.data();
  std::fill_n(keys + count, 2 * lanes, 0.0);
  const Vector one = hn::Set(d, 1.0);
  for (int first = 0; first < count; first += 2 * lanes) {
    const Vector low = hn::Load(d, keys + first);
    const Vector high = hn::Load(d, keys + first + lanes);
    Vector low_rank = hn::Zero(d);
    Vector high_rank = hn::Zero(d);
    for (int other = 0; other < count; ++other) {
      const Vector key = hn::Set(d, keys[other]);
      low_rank = low_rank + hn::IfThenElseZero(hn::Lt(key, low), one);
      high_rank = high_rank + hn::IfThenElseZero(hn::Lt(key, high), one);
    }
    hn::Store(low_rank, d, candidates.ranks.data() + first);
    hn::Store(high_rank, d, candidates.ranks.data() + first + lanes);
  }
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(gather_runs);
HWY_EXPORT(least_left);
HWY_EXPORT(take_within);
HWY_EXPORT(rank_keys);

namespace {

/// Up to this many keys, counting ranks is the faster way to order them.
constexpr std::size_t most_ranked = 256;

template <class KeyAt>
const double* ranks_of(std::size_t count, const KeyAt& key_at, PointQueries::Candidates& scratch) {
  constexpr std::size_t padding = 16;
  scratch.keys.require(most_ranked + padding);
  scratch.ranks.require(most_ranked + padding);
  for (std::size_t i = 0; i < count; ++i) scratch.keys[i] = key_at(i);
  HWY_DYNAMIC_DISPATCH(rank_keys)(static_cast<int>(count), scratch);
  return scratch.ranks.data();
}

/// Whether the cone holds the ball around the box.
bool holds(const Cone& cone, const Point& apex, const Box& box) {
  const Point middle = box.center() - apex;
  const double along = dot(middle, cone.axis);
  if (along * std::abs(along) <= cone.cosine * cone.cosine * squared_norm(middle)) return false;
  const double aside = std::sqrt(std::max(0.0, squared_norm(middle) - along * along));
  const double depth = along * std::sqrt(1 - cone.cosine * cone.cosine) - aside * cone.cosine;
  return 4 * depth * depth > squared_norm(box.max - box.min);
}

}  // namespace

void PointQueries::gather(const Point& center, double inner, double outer,
                          std::span<const Cone> hidden) {
  candidates_.leaves.clear();
  const Box around{center, center};
  const auto may_hold_some = [&](const Box& box) {
    return around.squared_distance(box) <= outer * outer &&
           std::ranges::none_of(hidden, [&](const Cone& cone) { return holds(cone, center, box); });
  };
  tree_.for_each_leaf(may_hold_some,
                      [&](const TreeNode& leaf) { candidates_.leaves.push_back(&leaf); });
  HWY_DYNAMIC_DISPATCH(gather_runs)(tree_.points(), center, inner, outer, hidden, candidates_);
}

std::span<const PointQueries::Found> PointQueries::take_nearest(std::span<const Cone> hidden) {
  const double least =
      HWY_DYNAMIC_DISPATCH(least_left)(tree_.points().dimension, hidden, candidates_);
  if (least == infinity) return {};
  const double limit = tree_.tie_limit(std::sqrt(least));
  HWY_DYNAMIC_DISPATCH(take_within)(limit * limit, candidates_);
  return candidates_.found;
}

bool PointQueries::holds_at_least(int count, const Point& center, double radius) {
  const auto may_hold_some = [&](const Box& box) {
    return count > 0 && box.squared_distance({center, center}) <= radius * radius;
  };
  tree_.for_each_leaf(may_hold_some, [&](const TreeNode& leaf) {
    candidates_.leaves.assign(1, &leaf);
    HWY_DYNAMIC_DISPATCH(gather_runs)(tree_.points(), center, -1, radius, {}, candidates_);
    HWY_DYNAMIC_DISPATCH(take_within)(std::numeric_limits<double>::max(), candidates_);
    count -= static_cast<int>(candidates_.found.size());
  });
  return count <= 0;
}

double PointQueries::nearest(const Point& center, int count, double guess,
                             std::vector<Index>& slots) {
  count = std::min(count, tree_.points().size);
  std::vector<Found>& found = candidates_.found;
  const auto gather_within = [&](double radius) {
    gather(center, -1, tree_.tie_limit(radius), {});
    HWY_DYNAMIC_DISPATCH(take_within)(std::numeric_limits<double>::max(), candidates_);
  };
  const auto kth_distance = [&] {
    if (std::ssize(found) < count) return infinity;
    if (found.size() > most_ranked) {
      std::ranges::nth_element(found, found.begin() + count - 1, {}, &Found::squared_distance);
      return std::sqrt(found[count - 1].squared_distance);
    }
    const double* ranks = ranks_of(
        found.size(), [&](std::size_t i) { return found[i].squared_distance; }, candidates_);
    double kth = 0;
    for (std::size_t i = 0; i < found.size(); ++i)
      kth = std::max(kth, ranks[i] < count ? found[i].squared_distance : 0);
    return std::sqrt(kth);
  };
  gather_within(guess);
  double reach = kth_distance();
  if (reach > guess) {
    // Enough even where the first ball was half empty.
    constexpr double growth = 1.4;
    gather_within(guess *= growth);
    reach = kth_distance();
  }
  if (reach > guess) gather_within(reach = tree_.kth_distance(center, count));
  const double limit = tree_.tie_limit(reach);
  slots.resize(found.size());
  std::size_t kept = 0;
  for (const Found& point : found) {
    slots[kept] = point.slot;
    kept += point.squared_distance <= limit * limit ? 1 : 0;
  }
  slots.resize(kept);
  sort_by_id(slots);
  return reach;
}

PointQueries::Found PointQueries::nearest_in(const Point& apex, const Cone& cone, double inner,
                                             double outer) const {
  const PointTable& points = tree_.points();
  const double squared_cosine = cone.cosine * cone.cosine;
  double deepest = 0;
  const Box& bounds = tree_.bounds();
  for (int a = 0; a < 3; ++a)
    deepest += cone.axis[a] * ((cone.axis[a] > 0 ? bounds.max[a] : bounds.min[a]) - apex[a]);
  outer = std::min(outer, tree_.tie_limit(deepest / cone.cosine));
  Found best{-1, 0};
  const auto may_hold_some = [&](const Box& box) {
    double ahead = 0;
    for (int a = 0; a < 3; ++a)
      ahead += cone.axis[a] * ((cone.axis[a] > 0 ? box.max[a] : box.min[a]) - apex[a]);
    const double squared = std::max(inner * inner, box.squared_distance({apex, apex}));
    return squared <= best.squared_distance && ahead * std::abs(ahead) >= squared_cosine * squared;
  };
  const auto scan = [&](const TreeNode& leaf) {
    for (Index slot = leaf.first; slot < leaf.last; ++slot) {
      const Point offset = points.point(slot) - apex;
      const double squared = squared_norm(offset);
      const double ahead = dot(offset, cone.axis);
      if (ahead * std::abs(ahead) >= squared_cosine * squared && squared > inner * inner &&
          squared <= best.squared_distance)
        best = {slot, squared};
    }
  };
  // The walk is in no order of distance, so a wide search would scan far leaves first.
  constexpr double shell_growth = 3;
  for (; best.slot < 0 && 0 < inner && inner < outer; inner *= shell_growth) {
    best.squared_distance = std::pow(std::min(outer, shell_growth * inner), 2);
    tree_.for_each_leaf(may_hold_some, scan);
  }
  return best;
}

void PointQueries::sort_by_id(std::vector<Index>& slots) {
  const Index* ids = tree_.points().ids.data();
  if (slots.size() > most_ranked) {
    std::ranges::sort(slots, {}, [&](Index slot) { return ids[slot]; });
    return;
  }
  unsorted_ = slots;
  const double* ranks = ranks_of(
      slots.size(), [&](std::size_t i) { return ids[slots[i]]; }, candidates_);
  for (std::size_t i = 0; i < slots.size(); ++i) slots[static_cast<Index>(ranks[i])] = unsorted_[i];
}

}  // namespace gmls::detail
#endif
