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
using Run = PointQueries::Run;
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
HWY_INLINE void gather_in(const PointTable& points, const Point& center, double inner, double outer,
                          Candidates& candidates) {
  candidates.values.require(candidates.leaves.size() * Tree::leaf_size * 4 + run_size);
  candidates.runs.require(candidates.leaves.size() * Tree::leaf_size / lanes + 1);
  Run* HWY_RESTRICT runs = candidates.runs.data();
  double* run = candidates.values.data();
  std::array<const double*, Dim> axes{};
  std::array<Vector, Dim> middle;
  for (int a = 0; a < Dim; ++a) axes[a] = points.axes[a].data(), middle[a] = hn::Set(d, center[a]);
  const Vector least = hn::Set(d, inner < 0 ? -1 : inner * inner);
  const Vector most = hn::Set(d, outer * outer);
  for (const TreeNode* leaf : candidates.leaves) {
    const Index start = leaf->first;
    const Vector size = hn::Set(d, leaf->last - start);
    // As many runs as the largest leaf has, since a varying count would be mispredicted.
    HWY_UNROLL(4)
    for (Index first = 0; first < Tree::leaf_size; first += lanes) {
      Vector squared = hn::Zero(d);
      for (int a = 0; a < Dim; ++a) {
        const Vector x = hn::LoadU(d, axes[a] + start + first) - middle[a];
        hn::Store(x, d, run + (a + 1) * lanes);
        squared = hn::MulAdd(x, x, squared);
      }
      const auto is_wanted = hn::And(hn::And(hn::Gt(squared, least), hn::Le(squared, most)),
                                     hn::Lt(hn::Iota(d, first), size));
      hn::Store(hn::IfThenElse(is_wanted, squared, hn::Set(d, infinity)), d, run);
      *runs = {run, start + first};
      const std::size_t is_kept = hn::AllFalse(d, is_wanted) ? 0 : 1;
      runs += is_kept;
      run += is_kept * run_size;
    }
  }
  candidates.run_count = runs - candidates.runs.data();
  candidates.taken = -1;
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

/// As holds(), for a vector of a chunk's leaves and several cones.
template <int Dim>
HWY_INLINE hn::Mask<Tag> are_held(std::span<const Cone> cones, const Point& apex,
                                  const LeafBounds<Tag>& bounds) {
  std::array<Vector, Dim> middle;
  Vector squared = hn::Zero(d);
  Vector radius = hn::Zero(d);
  for (int a = 0; a < Dim; ++a) {
    const Vector half = hn::Set(d, 0.5) * (bounds.max(a) - bounds.min(a));
    middle[a] = bounds.min(a) - hn::Set(d, apex[a]) + half;
    squared = hn::MulAdd(middle[a], middle[a], squared);
    radius = hn::MulAdd(half, half, radius);
  }
  radius = hn::Sqrt(radius);
  // The cone holds a ball that subtends the angle b if the middle is within its own angle less b.
  const Vector tangent = hn::Sqrt(hn::Max(hn::NegMulAdd(radius, radius, squared), hn::Zero(d)));
  auto held = hn::FirstN(d, 0);
  for (const Cone& cone : cones) {
    Vector along = hn::Zero(d);
    for (int a = 0; a < Dim; ++a) along = hn::MulAdd(middle[a], hn::Set(d, cone.axis[a]), along);
    const Vector cosine = hn::Set(d, cone.cosine);
    const Vector sine = hn::Set(d, std::sqrt(1 - cone.cosine * cone.cosine));
    held = hn::Or(held, hn::And(hn::Gt(along, hn::MulAdd(cosine, tangent, sine * radius)),
                                hn::Gt(sine * tangent, cosine * radius)));
  }
  return held;
}

template <int Dim>
void gather_from(const Tree& tree, const Point& center, double inner, double outer,
                 std::span<const Cone> hidden, Candidates& candidates) {
  const Box around{center, center};
  const auto is_hidden = [&](const Box& box) {
    return std::ranges::any_of(hidden, [&](const Cone& cone) { return holds(cone, center, box); });
  };
  const auto narrow = [&](hn::Mask<Tag> near, const LeafBounds<Tag>& bounds) HWY_ATTR {
    if (hidden.empty() || hn::AllFalse(d, near)) return near;
    return hn::AndNot(are_held<Dim>(hidden, center, bounds), near);
  };
  candidates.leaves.clear();
  tree.for_each_chunk(
      [&](const Box& box) {
        const double squared = around.squared_distance(box);
        return squared <= outer * outer && (squared == 0 || !is_hidden(box));
      },
      [&](const Tree::Chunk& chunk) HWY_ATTR {
        append_leaves_near(chunk, Dim, around, outer * outer, narrow, candidates.leaves);
      });
  gather_in<Dim>(tree.points(), center, inner, outer, candidates);
}

void gather_runs(const Tree& tree, const Point& center, double inner, double outer,
                 std::span<const Cone> hidden, Candidates& candidates) {
  std::array{gather_from<1>, gather_from<2>, gather_from<3>}[tree.points().dimension - 1](
      tree, center, inner, outer, hidden, candidates);
}

/// Drops the candidates that are taken or in the cones, and puts the nearest of the others and all
/// that tie with it into `found`.
template <int Dim>
void take_in(const Tree& tree, std::span<const Cone> hidden, Candidates& candidates) {
  const Vector none = hn::Set(d, infinity);
  const Vector taken = hn::Set(d, candidates.taken);
  Vector least = none;
  Vector second = none;
  Vector firsts = hn::Zero(d);
  Run* kept = candidates.runs.data();
  for (const Run run : candidates.live_runs()) {
    Vector squared = hn::Load(d, run.values);
    squared =
        outside<Dim>(hidden, run.values, hn::IfThenElse(hn::Gt(squared, taken), squared, none));
    hn::Store(squared, d, run.values);
    firsts = hn::IfThenElse(hn::Lt(squared, least), hn::Set(d, run.first), firsts);
    second = hn::Min(second, hn::Max(least, squared));
    least = hn::Min(least, squared);
    *kept = run;
    kept += hn::AllFalse(d, hn::Lt(squared, none)) ? 0 : 1;
  }
  candidates.run_count = kept - candidates.runs.data();
  candidates.found.clear();
  if (candidates.run_count == 0) return;
  const double distance = tree.tie_limit(std::sqrt(hn::GetLane(hn::MinOfLanes(d, least))));
  const Vector limit = hn::Set(d, candidates.taken = distance * distance);
  const auto take = [&](const double* squares, const auto& first_of) HWY_ATTR {
    for (auto left = bits_of(d, hn::Le(hn::Load(d, squares), limit)); left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      candidates.found.push_back({first_of(lane) + lane, squares[lane]});
    }
  };
  if (hn::AllFalse(d, hn::Le(second, limit))) {
    alignas(64) std::array<double, 2 * lanes> best;
    hn::Store(least, d, best.data());
    hn::Store(firsts, d, best.data() + lanes);
    return take(best.data(), [&](int lane) { return static_cast<Index>(best[lanes + lane]); });
  }
  for (const Run run : candidates.live_runs())
    take(run.values, [&](int /*lane*/) { return run.first; });
}

void take_ties(const Tree& tree, std::span<const Cone> hidden, Candidates& candidates) {
  std::array{take_in<1>, take_in<2>, take_in<3>}[tree.points().dimension - 1](tree, hidden,
                                                                              candidates);
}

/// The squared distance of the `count`-th nearest candidate, all of which are within `high`;
/// infinity if there are fewer. Each trial is interpolated, and then moved onto a candidate.
double kth_squared(const Candidates& candidates, int count, double high) {
  const double* const end = candidates.values.data() + candidates.run_count * run_size;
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
  int count = 0;
  for (const auto [values, first] : candidates.live_runs())
    count += append_chosen(d, hn::Le(hn::Load(d, values), hn::Set(d, limit)), first, slots + count);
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
HWY_EXPORT(take_ties);
HWY_EXPORT(kth_squared);
HWY_EXPORT(slots_within);
HWY_EXPORT(sort_slots);
HWY_EXPORT(scan_cone);

void PointQueries::gather(const Point& center, double inner, double outer,
                          std::span<const Cone> hidden) {
  HWY_DYNAMIC_DISPATCH(gather_runs)(tree_, center, inner, outer, hidden, candidates_);
}

std::span<const PointQueries::Found> PointQueries::take_nearest(std::span<const Cone> hidden) {
  HWY_DYNAMIC_DISPATCH(take_ties)(tree_, hidden, candidates_);
  if (candidates_.found.size() > 1)
    std::ranges::sort(candidates_.found, {}, &Found::squared_distance);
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

double PointQueries::kth_distance(const Point& center, int count, double guess) {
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
  return reach;
}

double PointQueries::nearest(const Point& center, int count, double guess,
                             std::vector<Index>& slots) {
  const double reach = kth_distance(center, count, guess);
  const double limit = tree_.tie_limit(reach);
  constexpr std::size_t longest_run = 8;
  candidates_.unsorted.require((candidates_.run_count + 1) * longest_run);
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
