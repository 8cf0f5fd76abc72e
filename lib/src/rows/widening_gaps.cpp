// Rows beside a gap: whether to reach across it, and to which points.

#include "geometry/gaps.hpp"
#include "rows/defaults.hpp"
#include "rows/thresholds.hpp"
#include "rows/widening.hpp"

namespace gmls::detail {

std::optional<Point> Widening::void_ahead(const BatchRow& row, const Point& away, double radius) {
  const Point center = lists_.targets->point(row.slot);
  Point rim{};
  Point shore = radius * away;
  bool has_shore = false;
  for (const Index slot : std::span(row.members, row.count)) {
    const Point offset = lists_.sources->point(slot) - center;
    const double height = dot(offset, away);
    if (height * std::abs(height) < beyond_cosine * beyond_cosine * squared_norm(offset)) continue;
    if (2 * height < radius && height > dot(rim, away)) rim = offset;
    if (2 * height >= radius && squared_norm(offset) < squared_norm(shore))
      shore = offset, has_shore = true;
  }
  if (!has_shore ||
      norm(shore - rim) * std::pow(row.count, 1.0 / problem_.dimension()) < least_void * radius ||
      !is_even() || !is_void_between(center + rim, center + shore, queries_))
    return std::nullopt;
  return dot(rim + shore, away) * away;
}

bool Widening::sees_voids(const OpenRow& row) const {
  // Points that determine no fit are no body, but one column of skewed layers.
  return !row.is_thorough && is_even();
}

PointQueries::Found Widening::look(const OpenRow& row, const Point& from, const Cone& cone,
                                   double inner, double outer, double slack) {
  const PointQueries::Found found = queries_.nearest_in(from, cone, inner, outer, slack);
  if (problem_.records_sights) {
    sights.push_back({row.first.row, found.slot < 0 ? outer : std::sqrt(found.squared_distance),
                      cone, from - lists_.targets->point(row.first.slot), inner});
  }
  return found;
}

bool Widening::lacks_bulk(OpenRow& row, const Point& rim, const Point& inward) {
  const Tree& tree = *geometry_.tree;
  const double support = row.support;
  const int count = fading_sample * default_neighbors(problem_.dimension(), 2);
  if (queries_.holds_at_least(
          count, rim + support * inward,
          fading_ratio * queries_.kth_distance(rim, count, fading_sample * support / 2)))
    return true;
  const auto is_gap_toward = [&](const Point& direction) {
    return std::ranges::any_of(probe_depths, [&](double depth) {
      const Point probe = rim + depth * support * direction;
      const double clearance = probe_clearance * depth * support;
      // With nothing farther on, the probe has left the cloud.
      return !queries_.holds_at_least(1, probe, clearance) &&
             look(row, probe, {direction, probe_cosine}, clearance, farthest_look * support).slot >=
                 0;
    });
  };
  const std::array sides = tree.points().dimension == 3
                               ? Chart::around(inward, 2).tangents
                               : std::array{cross(inward, {0, 0, 1}), Point{}};
  return std::ranges::any_of(sides,
                             [&](const Point& side) {
                               return side != Point{} &&
                                      (is_gap_toward(unit(inward + probe_slope * side)) ||
                                       is_gap_toward(unit(inward - probe_slope * side)));
                             }) ||
         is_gap_toward(inward);
}

bool Widening::may_reach(OpenRow& row, Index slot) {
  const Site target = site_of(row.first);
  near_.assign(1, slot);
  if (hide(row, near_)) return false;
  if (walks_cells_) return true;
  const Point far = lists_.sources->point(slot);
  const double distance = norm(far - target.position);

  // One gap that no stencil spans cuts a line in two, so there it may be of any width.
  if (!row.has_hole && distance <= even_shell * row.shell && row.shell < infinity) return true;
  if (distance <= widest_gap * row.support || lists_.sources->dimension == 1) return true;
  // Behind the rim of a surface lies empty space, whatever the gap is.
  if (!geometry_.charts.empty() && problem_.dimension() > 1) return false;
  // The rim of a hole would be marked too.
  if (geometry_.has_marks() && !geometry_.on_boundary(row.first.row) && row.best->is_unstable)
    return true;
  if (sees_voids(row)) {
    row.sight = std::max(row.sight, 2 * distance);
    const bool is_void = is_void_between(target.position, far, queries_);
    row.has_hole = row.has_hole || is_void;
    return !is_void;
  }
  row.sight =
      std::max(row.sight, distance + std::max(distance, 2 * probe_depths.back() * row.support));
  const bool is_sparse = !queries_.holds_at_least(default_neighbors(problem_.dimension(), 2), far,
                                                  distance / widest_gap);
  const Point across = unit(far - target.position);
  const bool is_gap =
      is_sparse || lacks_bulk(row, target.position, -1.0 * across) || lacks_bulk(row, far, across);
  row.has_hole = row.has_hole || !is_gap;
  return is_gap;
}

std::optional<Index> Widening::beyond(OpenRow& row, const Verdict& verdict) {
  const Point axis = lifted(row, verdict.opening.axis);
  // But for a line, only stability is worth reaching for a sparser part of the cloud.
  const bool looks_far = verdict.is_unstable || problem_.dimension() == 1;
  const double supports = lists_.sources->dimension == 1 ? infinity
                          : looks_far                    ? farthest_look
                                                         : widest_gap;
  const Point center = lists_.targets->point(row.first.slot);
  const auto shore = [&](double slack) {
    return look(row, center, {axis, beyond_cosine}, verdict.support / 2, supports * verdict.support,
                slack)
        .slot;
  };
  Index slot = shore(sees_voids(row) ? shore_slack : 1);
  row.is_enclosed = slot >= 0;
  if (slot < 0) return std::nullopt;
  if (!sees_voids(row)) return may_reach(row, slot) ? std::optional(slot) : std::nullopt;
  Point far = lists_.sources->point(slot);
  row.sight = std::max(row.sight, 2 * norm(far - center));
  // Across a wide cavity, any point of the far side shows what it is.
  if (norm(far - center) < widest_gap * verdict.support ||
      !is_void_between(center, far, queries_)) {
    far = lists_.sources->point(slot = shore(1));
    if (!is_void_between(center, far, queries_)) return slot;
  }
  row.across_void = far - center;
  return std::nullopt;
}

bool Widening::add_shells(OpenRow& row) {
  const Site target = site_of(row.first);
  const std::span<const Index> base =
      row.best->has_failed ? std::span<const Index>() : row.best_members;
  const std::size_t before = row.further.size();
  // A quarter of the basis at a time, so that a few trials reach enough for any degree.
  const std::size_t enough = before + std::max(1, problem_.basis.size() / 4);
  while (row.further.size() < enough && row.shell < farthest_look * row.support) {
    const Ring ring = rings_.around(target, row.shell);
    if (problem_.records_sights) record(row, target, ring, row.shell);
    double next = std::max(shell_growth * row.shell, geometry_.tree->tie_limit(row.support));
    scratch_.assign(ring.slots().begin(), ring.slots().end());
    for (const Index slot : scratch_) {
      if (std::ranges::count(base, slot) + std::ranges::count(row.further, slot) > 0 ||
          !may_reach(row, slot))
        continue;
      row.further.push_back(slot);
      next = std::max(
          next, geometry_.tree->tie_limit(norm(lists_.sources->point(slot) - target.position)));
    }
    row.shell = ring.spans ? next : infinity;
  }
  if (row.further.size() > before && try_with_further(row, base, base.empty())) return true;
  row.shell = infinity;
  row.further.clear();
  return false;
}

}  // namespace gmls::detail
