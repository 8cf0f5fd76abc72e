#include "search/point_queries.hpp"

#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/point_queries.cpp"
#include <hwy/foreach_target.h>

#include "search/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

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
  candidates.first_slots.resize(candidates.leaves.size() * Tree::leaf_size / lanes + 1);
  std::size_t runs = 0;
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
      squared = outside<Dim>(hidden, run, hn::IfThenElse(is_wanted, squared, none));
      hn::Store(squared, d, run);
      candidates.first_slots[runs] = first;
      const std::size_t is_kept = hn::AllFalse(d, hn::Lt(squared, none)) ? 0 : 1;
      runs += is_kept;
      run += is_kept * run_size;
    }
  }
  candidates.first_slots.resize(runs);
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

void gather_runs(const Tree& tree, const Point& center, double inner, double outer,
                 std::span<const Cone> hidden, Candidates& candidates) {
  const PointTable& points = tree.points();
  const Box around{center, center};
  const auto is_hidden = [&](const Box& box) {
    return std::ranges::any_of(hidden, [&](const Cone& cone) { return holds(cone, center, box); });
  };
  candidates.leaves.clear();
  tree.for_each_chunk(
      [&](const Box& box) {
        return around.squared_distance(box) <= outer * outer && !is_hidden(box);
      },
      [&](const Tree::Chunk& chunk) HWY_ATTR {
        append_leaves_near(chunk, points.dimension, around, outer * outer, candidates.leaves);
      });
  if (!hidden.empty())
    std::erase_if(candidates.leaves, [&](const TreeNode* leaf) { return is_hidden(leaf->box); });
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

/// The squared distance of the `count`-th nearest candidate, all of which are within `high`;
/// infinity if there are fewer. Each trial is interpolated, and then moved onto a candidate.
double kth_squared(const Candidates& candidates, int count, double high) {
  const double* const end = candidates.values.data() + candidates.first_slots.size() * run_size;
  double low = 0;
  double below_low = 0;
  double up_to_high = 0;
  for (double trial = high;;) {
    const Vector limit = hn::Set(d, trial);
    Vector last = hn::Zero(d);
    Vector next = hn::Set(d, infinity);
    int within = 0;
    for (const double* run = candidates.values.data(); run != end; run += run_size) {
      const Vector squared = hn::Load(d, run);
      const auto is_within = hn::Le(squared, limit);
      within += static_cast<int>(hn::CountTrue(d, is_within));
      last = hn::Max(last, hn::IfThenElseZero(is_within, squared));
      next = hn::IfThenElse(is_within, next, hn::Min(next, squared));
    }
    if (within >= count) {
      high = hn::GetLane(hn::MaxOfLanes(d, last));
      up_to_high = within;
    } else {
      low = hn::GetLane(hn::MinOfLanes(d, next));
      below_low = within;
    }
    if (within == count) return high;
    if (within == count - 1 || low >= high) return low;
    trial = std::min(low + (high - low) * (count - below_low - 0.5) / (up_to_high - below_low),
                     std::nextafter(high, 0.0));
  }
}

/// Writes the slots of the candidates up to a squared distance, and returns their number.
int slots_within(const Candidates& candidates, double limit, Index* slots) {
  const double* run = candidates.values.data();
  int count = 0;
  for (const Index first : candidates.first_slots) {
    count += append_chosen(d, hn::Le(hn::Load(d, run), hn::Set(d, limit)), first, slots + count);
    run += run_size;
  }
  return count;
}

void sort_slots(const PointTable& points, std::vector<Index>& slots, Candidates& scratch) {
  for (Buffer<Index>* buffer : {&scratch.unsorted, &scratch.ids, &scratch.ranks})
    buffer->require(slots.size() + id_padding);
  std::ranges::copy(slots, scratch.unsorted.data());
  order_by_id(points, scratch.unsorted.data(), static_cast<int>(slots.size()), scratch.ids.data(),
              scratch.ranks.data(), slots.data());
}

template <int Dim>
void scan_cone_in(const PointTable& points, const TreeNode& leaf, const Point& apex,
                  const Cone& cone, double inner, PointQueries::Found& best) {
  for (Index first = leaf.first; first < leaf.last; first += lanes) {
    Vector squared = hn::Zero(d);
    Vector along = hn::Zero(d);
    for (int a = 0; a < Dim; ++a) {
      const Vector x = hn::LoadU(d, points.axes[a].data() + first) - hn::Set(d, apex[a]);
      squared = hn::MulAdd(x, x, squared);
      along = hn::MulAdd(x, hn::Set(d, cone.axis[a]), along);
    }
    const auto is_inside =
        hn::And(hn::Ge(along * hn::Abs(along), hn::Set(d, cone.cosine * cone.cosine) * squared),
                hn::Gt(squared, hn::Set(d, inner * inner)));
    const auto is_nearer =
        hn::And(hn::And(is_inside, hn::Le(squared, hn::Set(d, best.squared_distance))),
                hn::Lt(hn::Iota(d, 0), hn::Set(d, leaf.last - first)));
    if (hn::AllFalse(d, is_nearer)) continue;
    squared = hn::IfThenElse(is_nearer, squared, hn::Set(d, infinity));
    const Vector least = hn::MinOfLanes(d, squared);
    best = {first + static_cast<Index>(hn::FindFirstTrue(d, hn::Eq(squared, least))),
            hn::GetLane(least)};
  }
}

void scan_cone(const PointTable& points, const TreeNode& leaf, const Point& apex, const Cone& cone,
               double inner, PointQueries::Found& best) {
  std::array{scan_cone_in<1>, scan_cone_in<2>, scan_cone_in<3>}[points.dimension - 1](
      points, leaf, apex, cone, inner, best);
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(gather_runs);
HWY_EXPORT(least_left);
HWY_EXPORT(take_within);
HWY_EXPORT(kth_squared);
HWY_EXPORT(slots_within);
HWY_EXPORT(sort_slots);
HWY_EXPORT(scan_cone);

void PointQueries::gather(const Point& center, double inner, double outer,
                          std::span<const Cone> hidden) {
  HWY_DYNAMIC_DISPATCH(gather_runs)(tree_, center, inner, outer, hidden, candidates_);
}

std::span<const PointQueries::Found> PointQueries::take_nearest(std::span<const Cone> hidden) {
  const double least =
      HWY_DYNAMIC_DISPATCH(least_left)(tree_.points().dimension, hidden, candidates_);
  if (least == infinity) return {};
  const double limit = tree_.tie_limit(std::sqrt(least));
  HWY_DYNAMIC_DISPATCH(take_within)(limit * limit, candidates_);
  return candidates_.found;
}

bool PointQueries::holds_at_least(int count, const Point& center, double radius) const {
  const PointTable& points = tree_.points();
  double bound = std::nextafter(radius * radius, infinity);
  tree_.for_nearest_leaves(
      [&](const Box& box) {
        return box.squared_distance({center, center});
      },
      bound,
      [&](const TreeNode& leaf) {
        for (Index slot = leaf.first; slot < leaf.last; ++slot)
          count -= squared_norm(points.point(slot) - center) < bound ? 1 : 0;
        if (count <= 0) bound = 0;
      });
  return count <= 0;
}

double PointQueries::nearest(const Point& center, int count, double guess,
                             std::vector<Index>& slots) {
  count = std::min(count, tree_.points().size);
  const auto kth_within = [&](double radius) {
    const double outer = tree_.tie_limit(radius);
    gather(center, -1, outer, {});
    return std::sqrt(HWY_DYNAMIC_DISPATCH(kth_squared)(candidates_, count, outer * outer));
  };
  double reach = guess > 0 ? kth_within(guess) : infinity;
  // Enough even where the first ball was half empty.
  constexpr double growth = 1.4;
  if (reach > guess && guess > 0) reach = kth_within(guess *= growth);
  if (reach > guess)
    gather(center, -1, tree_.tie_limit(reach = tree_.kth_distance(center, count)), {});
  const double limit = tree_.tie_limit(reach);
  constexpr std::size_t longest_run = 8;
  candidates_.unsorted.require((candidates_.first_slots.size() + 1) * longest_run);
  Index* found = candidates_.unsorted.data();
  slots.assign(found,
               found + HWY_DYNAMIC_DISPATCH(slots_within)(candidates_, limit * limit, found));
  sort_by_id(slots);
  return reach;
}

PointQueries::Found PointQueries::nearest_in(const Point& apex, const Cone& cone, double inner,
                                             double outer, double slack) const {
  const double sine = std::sqrt(1 - cone.cosine * cone.cosine);
  // The squared distance of a box, unless a plane that touches the cone keeps it out.
  const auto rank = [&](const Box& box) {
    const Point middle = box.center() - apex;
    const Point half = 0.5 * (box.max - box.min);
    const auto extent = [&](const Point& toward) {
      return dot(toward, middle) + std::abs(toward[0]) * half[0] + std::abs(toward[1]) * half[1] +
             std::abs(toward[2]) * half[2];
    };
    const Point aside = middle - dot(middle, cone.axis) * cone.axis;
    const double squared = box.squared_distance({apex, apex});
    const double ahead = extent(cone.axis);
    const bool is_out =
        ahead * std::abs(ahead) < cone.cosine * cone.cosine * std::max(squared, inner * inner) ||
        extent(sine * norm(aside) * cone.axis - cone.cosine * aside) < 0;
    return is_out ? infinity : squared;
  };
  Found best{-1, outer * outer};
  double bound = std::nextafter(best.squared_distance, infinity);
  tree_.for_nearest_leaves(rank, bound, [&](const TreeNode& leaf) {
    HWY_DYNAMIC_DISPATCH(scan_cone)(tree_.points(), leaf, apex, cone, inner, best);
    if (best.slot >= 0) bound = best.squared_distance / (slack * slack);
  });
  return best;
}

void PointQueries::sort_by_id(std::vector<Index>& slots) {
  // Up to this many, counting ranks is the faster way.
  constexpr std::size_t most_ranked = 512;
  if (slots.size() <= most_ranked)
    return HWY_DYNAMIC_DISPATCH(sort_slots)(tree_.points(), slots, candidates_);
  std::ranges::sort(slots, {}, [&](Index slot) { return tree_.points().ids[slot]; });
}

}  // namespace gmls::detail
#endif
