#include "rows/widening.hpp"

#include "geometry/gaps.hpp"
#include "rows/defaults.hpp"
#include "rows/thresholds.hpp"

namespace gmls::detail {

void OpenRow::open(const BatchRow& searched) {
  first = trial = searched;
  trial_repairs = 0;
  has_hole = is_thorough = is_enclosed = is_last = has_doubled = is_walled = is_clear =
      rings_alone = false;
  across_void = {};
  skew = 0;
  undeepened.reset();
  best.reset();
  nearest.clear();
  further.clear();
  nearest_count = searched.count;
  nearest_reach = sight = shell = support = 0;
  rings = Rings::untried;
}

void OpenRow::try_on(const std::vector<Index>& slots, RepairBits repairs) {
  trial.members = slots.data();
  trial.count = static_cast<Index>(slots.size());
  trial_repairs = repairs | (is_walled ? bit(Repair::wall) : 0);
}

Widening::Widening(const Problem& problem, const NeighborLists& lists,
                   const TargetGeometry& geometry)
    : problem_(problem),
      lists_(lists),
      geometry_(geometry),
      has_barriers_(!geometry.barriers->empty()),
      walks_cells_(geometry.has_cells && geometry.targets_are_sources &&
                   geometry.natural_neighbors->come_from_cells()),
      queries_(*geometry.tree),
      rings_(*geometry.natural_neighbors),
      taken_(lists.sources->size) {}

bool Widening::is_even() const {
  return geometry_.charts.empty() && problem_.dimension() > 1 && geometry_.geometry->is_even();
}

Site Widening::site_of(const BatchRow& row) const {
  return geometry_.site(row.row, lists_.targets->point(row.slot));
}

Point Widening::lifted(const OpenRow& row, const Point& direction) const {
  return geometry_.charts.empty() ? direction : geometry_.charts[row.first.row].vector(direction);
}

bool Widening::hide(const OpenRow& row, std::vector<Index>& slots, std::size_t first) const {
  const std::size_t before = slots.size();
  if (first == before) return false;
  if (has_barriers_) geometry_.barriers->hide(site_of(row.first), *lists_.sources, slots, first);
  if (row.across_void != Point{}) {
    const Point middle = lists_.targets->point(row.first.slot) + 0.5 * row.across_void;
    const auto is_beyond = [&](Index slot) {
      return dot(lists_.sources->point(slot) - middle, row.across_void) > 0;
    };
    slots.erase(
        std::remove_if(slots.begin() + static_cast<std::ptrdiff_t>(first), slots.end(), is_beyond),
        slots.end());
  }
  return slots.size() < before;
}

bool Widening::crosses_a_wall(const BatchRow& row, double radius) {
  const Site target = site_of(row);
  const std::span members(row.members, row.count);
  if (!geometry_.barriers->may_cut(target, *lists_.sources, members, radius)) return false;
  scratch_.assign(members.begin(), members.end());
  geometry_.barriers->hide(target, *lists_.sources, scratch_, 0);
  return scratch_.size() < members.size();
}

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

void Widening::stay_within_walls(OpenRow& row) {
  row.nearest = scratch_;
  if (row.across_void != Point{}) {
    row.nearest.assign(row.first.members, row.first.members + row.first.count);
    hide(row, row.nearest);
  }
  row.is_walled = true;
  if (static_cast<double>(row.nearest.size()) < enough_share * problem_.reach.count)
    take_nearest(row, problem_.reach.count);
  row.nearest_count = static_cast<int>(row.nearest.size());
  row.try_on(row.nearest, 0);
}

void Widening::walk(const OpenRow& row, std::size_t count, std::vector<Index>& slots) {
  const Point center = lists_.targets->point(row.first.slot);
  const auto reach = [&](Index slot) {
    frontier_.emplace_back(-squared_norm(lists_.sources->point(slot) - center), slot);
    std::ranges::push_heap(frontier_);
  };
  const Index own = geometry_.own_slot(row.first.row);
  frontier_.clear();
  taken_.clear();
  taken_.insert(own);
  reach(own);
  slots.clear();
  // Points that tie with the last are taken too.
  for (double limit = 0;
       !frontier_.empty() && (slots.size() < count || -frontier_[0].first <= limit);) {
    std::ranges::pop_heap(frontier_);
    const auto [minus_squared, slot] = frontier_.back();
    frontier_.pop_back();
    slots.push_back(slot);
    if (slots.size() == count)
      limit = integer_power(geometry_.tree->tie_limit(std::sqrt(-minus_squared)), 2);
    for (const Index other : rings_.of(slot).slots()) {
      if (taken_.insert(other)) reach(other);
    }
  }
}

void Widening::take_along_cells(OpenRow& row, int count) {
  for (const double walked : {1 / enough_share, longest_walk}) {
    walk(row, static_cast<std::size_t>(walked * count), near_);
    row.nearest = near_;
    hide(row, row.nearest);
    if (static_cast<double>(row.nearest.size()) >= enough_share * count) break;
  }
  // In a winding inlet too few are in sight, and the row follows it round the bend.
  if (static_cast<double>(row.nearest.size()) < enough_share * count) walk(row, count, row.nearest);
  queries_.sort_by_id(row.nearest);
  row.nearest_count = std::max(count, static_cast<int>(row.nearest.size()));
}

void Widening::take_nearest(OpenRow& row, int count) {
  if (row.is_walled && walks_cells_) return take_along_cells(row, count);
  const Point center = lists_.targets->point(row.first.slot);
  const int most = std::min(4 * problem_.max_neighbors, lists_.sources->size);
  for (int asked = count, had = std::max(row.nearest_count, 1);;) {
    // A tenth over what an even cloud would need.
    const double growth = 1.1 * std::pow(1.0 * asked / had, 1.0 / problem_.dimension());
    row.nearest_reach = queries_.nearest(center, asked, growth * row.nearest_reach, row.nearest);
    row.sight = std::max(row.sight, row.nearest_reach);
    if (hide(row, row.nearest)) row.is_walled = true;
    if (row.is_walled && walks_cells_) return take_along_cells(row, count);
    const int lacking = count - static_cast<int>(row.nearest.size());
    if (lacking <= 0 || asked >= most) break;
    // In a narrow inlet nearly all are hidden, and small strides would take quadratic time.
    had = asked;
    asked += std::max(lacking, (asked - 2 * count) / 4);
  }
  row.nearest_count = std::max(count, static_cast<int>(row.nearest.size()));
}

bool Widening::grow_nearest(OpenRow& row, int count) {
  const int limit = std::min(problem_.max_neighbors, lists_.sources->size);
  if (row.nearest_count >= limit) return false;
  take_nearest(row,
               std::min(limit, std::max({row.nearest_count + 1, count, problem_.basis.size()})));
  row.try_on(row.nearest, bit(Repair::more_neighbors));
  return true;
}

void Widening::add_to_rings(OpenRow& row, std::span<const Index> slots) {
  const std::size_t before = row.in_rings.size();
  row.in_rings.resize(before + slots.size());
  std::size_t count = before;
  for (const Index slot : slots) {
    row.in_rings[count] = slot;
    count += taken_.insert(slot) ? 1 : 0;
  }
  row.in_rings.resize(count);
}

void Widening::record(OpenRow& row, const Site& site, const Ring& ring, double least) {
  const Point apex = site.position - lists_.targets->point(row.first.slot);
  if (std::isfinite(ring.sight)) {
    row.sight = std::max(row.sight, norm(apex) + ring.sight);
    return;
  }
  // In a corner, the first neighbours hide the whole cloud, and the search for more finds nothing.
  NaturalNeighbors::Finder again(*geometry_.natural_neighbors);
  static_cast<void>(again.around(site, least));
  auto [cones, farthest] = again.hidden();
  sights.push_back(
      {row.first.row, infinity, {}, apex, geometry_.tree->tie_limit(farthest), std::move(cones)});
}

bool Widening::start_rings(OpenRow& row) {
  const Site target = site_of(row.first);
  row.in_rings.clear();
  row.undeepened.reset();
  taken_.clear();
  if (const Index own = geometry_.own_slot(row.first.row); own >= 0) {
    add_to_rings(row, {&own, 1});
  } else {
    for (const Index slot : std::span(row.first.members, row.first.count)) {
      if (lists_.sources->point(slot) == target.position) add_to_rings(row, {&slot, 1});
    }
  }
  row.expanded = row.in_rings.size();
  const Ring ring = row.in_rings.empty() ? rings_.around(target) : rings_.of(row.in_rings.front());
  if (problem_.records_sights) record(row, target, ring, 0);
  add_to_rings(row, ring.slots());
  if (!walks_cells_) hide(row, row.in_rings, row.expanded);
  row.depth = 1;
  // Between boreholes, the nearest points all lie at the target's depth, but their own rings do
  // not.
  const bool spans = ring.spans || (row.expanded == 0 && row.in_rings.size() > 1 &&
                                    rings_.of(row.in_rings.front()).spans);
  row.rings = spans ? OpenRow::Rings::growing : OpenRow::Rings::spent;
  return spans;
}

bool Widening::add_ring(OpenRow& row) {
  const std::size_t before = row.in_rings.size();
  taken_.clear();
  for (const Index slot : row.in_rings) taken_.insert(slot);
  for (; row.expanded < before; ++row.expanded) {
    const Index slot = row.in_rings[row.expanded];
    const Ring& ring = rings_.of(slot);
    add_to_rings(row, ring.slots());
    if (problem_.records_sights)
      record(row, geometry_.barriers->site(*lists_.sources, slot), ring, 0);
  }
  if (!walks_cells_) hide(row, row.in_rings, before);
  ++row.depth;
  return row.in_rings.size() > before;
}

bool Widening::try_with_further(OpenRow& row, std::span<const Index> slots, bool and_first) {
  scratch_.assign(slots.begin(), slots.end());
  if (and_first || !row.further.empty()) {
    taken_.clear();
    for (const Index slot : slots) taken_.insert(slot);
    const auto is_new = [&](Index slot) { return taken_.insert(slot); };
    std::ranges::copy_if(row.further, std::back_inserter(scratch_), is_new);
    std::ranges::copy_if(std::span(row.first.members, and_first ? row.first.count : 0),
                         std::back_inserter(scratch_), is_new);
    hide(row, scratch_, slots.size());
  }
  if (walks_cells_) {
    near_ = scratch_;
    // Likewise in an inlet.
    if (hide(row, near_) && 2 * near_.size() >= scratch_.size()) scratch_.swap(near_);
  }
  if (std::ssize(scratch_) > problem_.max_neighbors) return false;
  row.members.swap(scratch_);
  queries_.sort_by_id(row.members);
  row.try_on(row.members, bit(Repair::more_neighbors));
  return true;
}

double Widening::reach_of_rings(const OpenRow& row) const {
  const Point center = lists_.targets->point(row.first.slot);
  double squared = 0;
  for (const Index slot : row.in_rings)
    squared = std::max(squared, squared_norm(lists_.sources->point(slot) - center));
  return std::sqrt(squared);
}

double Widening::aspect_of_rings(const OpenRow& row) const {
  const Point center = lists_.targets->point(row.first.slot);
  Patch patch;
  for (const Index slot : row.in_rings)
    patch.offsets.push_back(geometry_.place(row.first.row, lists_.sources->point(slot) - center));
  return patch.whiten(problem_, infinity) ? patch.aspect : 0;
}

bool Widening::take_rings_alone(OpenRow& row) {
  row.rings_alone = true;
  const double enough =
      std::min<double>(problem_.reach.count, ring_surplus * problem_.basis.size());
  const bool is_line = problem_.dimension() == 1;
  const bool rings_hold_diagonals = geometry_.natural_neighbors->come_from_cells();
  bool grows = start_rings(row) && (!is_line || row.in_rings.size() > row.expanded + 1);
  while (grows && (static_cast<double>(row.in_rings.size()) < enough ||
                   2 * row.depth < problem_.degree() + (is_line || rings_hold_diagonals ? 0 : 1)))
    grows = add_ring(row);
  if (grows && !problem_.follows_rule() && !is_line && !row.has_doubled)
    grows = aspect_of_rings(row) >= least_radial_aspect;
  // The outer columns of such rings have one point each, and so cannot offset their own sagitta.
  if (grows && problem_.follows_rule() && !rings_hold_diagonals && problem_.dimension() == 3 &&
      problem_.degree() > 2 && deepen_rings(row, reach_of_rings(row), 1))
    return true;
  if (grows && try_with_further(row, row.in_rings)) return true;
  // A tight group's rings stay within it, and may yet serve together with the nearest points.
  row.rings = row.rings == OpenRow::Rings::growing ? OpenRow::Rings::untried : row.rings;
  row.rings_alone = false;
  return false;
}

bool Widening::grow_rings(OpenRow& row) {
  if (row.rings == OpenRow::Rings::spent) return false;
  if (const auto before = std::exchange(row.undeepened, std::nullopt)) {
    row.in_rings.resize(std::get<0>(*before));
    std::tie(std::ignore, row.expanded, row.depth) = *before;
  }
  bool grows = row.rings == OpenRow::Rings::untried ? start_rings(row) : add_ring(row);
  const auto is_among_first = [&](Index slot) {
    return std::count(row.first.members, row.first.members + row.first.count, slot) > 0;
  };
  while (grows && !row.rings_alone && std::ranges::all_of(row.in_rings, is_among_first))
    grows = add_ring(row);
  if (grows && try_with_further(row, row.in_rings, !row.rings_alone)) return true;
  row.rings = OpenRow::Rings::spent;
  return false;
}

bool Widening::deepen_rings(OpenRow& row, double reach, int layers) {
  if (row.rings != OpenRow::Rings::growing) return false;
  const Point center = lists_.targets->point(row.first.slot);
  const auto is_far = [&](Index slot) {
    return squared_norm(lists_.sources->point(slot) - center) >
           integer_power(deepened_reach * reach, 2);
  };
  const std::size_t before = row.in_rings.size();
  if (!row.undeepened) row.undeepened = {before, row.expanded, row.depth};
  for (std::size_t known = before; layers-- > 0 && add_ring(row); known = row.in_rings.size()) {
    const auto first_new = row.in_rings.begin() + static_cast<std::ptrdiff_t>(known);
    row.in_rings.erase(std::remove_if(first_new, row.in_rings.end(), is_far), row.in_rings.end());
    if (std::ssize(row.in_rings) <= problem_.max_neighbors) continue;
    row.in_rings.resize(known);
    break;
  }
  return row.in_rings.size() > before && try_with_further(row, row.in_rings);
}

bool Widening::add_distant_layers(OpenRow& row, double reach) {
  const Point center = lists_.targets->point(row.first.slot);
  const std::size_t before = row.further.size();
  row.skew = skew_growth * std::max(row.skew, 1);
  row.further.clear();
  near_ = row.in_rings;
  taken_.clear();
  for (const Index slot : near_) taken_.insert(slot);
  std::size_t expanded = 0;
  for (int layer = 1; layer <= row.skew && expanded < near_.size(); ++layer) {
    const std::size_t known = near_.size();
    for (; expanded < known; ++expanded) {
      for (const Index slot : rings_.of(near_[expanded]).slots()) {
        if (taken_.insert(slot) &&
            norm(lists_.sources->point(slot) - center) <= deepened_reach * reach)
          near_.push_back(slot);
      }
    }
    if (!std::has_single_bit(static_cast<unsigned>(layer))) continue;
    if (std::cmp_greater(row.in_rings.size() + row.further.size() + near_.size() - known,
                         problem_.max_neighbors))
      break;
    row.further.insert(row.further.end(), near_.begin() + static_cast<std::ptrdiff_t>(known),
                       near_.end());
  }
  if (row.further.size() > before) return try_with_further(row, row.in_rings);
  row.further.clear();
  row.skew = -1;
  return false;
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
  if (queries_.holds_at_least(count, rim + support * inward,
                              fading_ratio * tree.kth_distance(rim, count)))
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
  Index slot = shore(is_even() ? shore_slack : 1);
  row.is_enclosed = slot >= 0;
  if (slot < 0) return std::nullopt;
  if (!is_even()) return may_reach(row, slot) ? std::optional(slot) : std::nullopt;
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

bool Widening::widen(OpenRow& row, const Verdict& verdict) {
  if (row.nearest_reach == 0 && !row.rings_alone) row.nearest_reach = verdict.reach;
  // Gaps are judged by one support, or a wider trial would see a hole where the first saw none.
  if (row.shell == 0 && !row.is_enclosed) row.support = std::max(row.support, verdict.support);
  const auto return_to_first = [&] {
    row.rings_alone = false;
    row.trial = row.first;
    row.trial_repairs = 0;
    if (row.across_void != Point{} || (has_barriers_ && crosses_a_wall(row.first, verdict.reach)))
      stay_within_walls(row);
    return true;
  };
  if (!problem_.follows_rule()) {
    if (row.rings_alone) return grow_rings(row) || (!row.has_doubled && return_to_first());
    if (grow_nearest(row, row.nearest_count + row.nearest_count / 3)) return true;
    // Rings leave out the close pairs that RBF-FD cannot bear.
    return problem_.maps_stretched_rows && !std::exchange(row.has_doubled, true) &&
           take_rings_alone(row);
  }

  if (row.rings_alone) {
    const bool is_shallow =
        !verdict.has_weights && verdict.ends_column && row.depth < problem_.degree();
    const bool is_too_loud =
        verdict.has_failed && verdict.has_weights && verdict.is_layered && walks_cells_;
    const int layers = std::max(verdict.lacking_layers, is_shallow || is_too_loud ? 1 : 0);
    if (layers > 0 && deepen_rings(row, verdict.reach, layers)) return true;
    if (verdict.is_unstable && verdict.is_layered && walks_cells_ && row.skew >= 0 &&
        add_distant_layers(row, row.best->reach))
      return true;
  }
  const bool has_widened = row.has_doubled || row.rings_alone;
  const bool is_poor = verdict.has_failed || verdict.is_inaccurate();
  std::optional<Index> far;
  // Rings of cells surround an inner point, however uneven the cells are.
  const bool looks = !geometry_.natural_neighbors->come_from_cells();
  row.is_enclosed = row.is_enclosed || geometry_.has_cells;
  if (looks && verdict.opening.cosine < (has_widened ? shallow_cosine : open_cosine)) {
    far = beyond(row, verdict);
    if (!far && !is_poor && (!row.is_enclosed || row.further.empty())) return false;
  }
  // Beside the boundary, a high degree has a low centre share however wide the row is.
  if (looks && has_widened && !is_poor && !far && verdict.away != Point{} &&
      problem_.degree() > max_nonnegative_degree &&
      look(row, lists_.targets->point(row.first.slot), {lifted(row, verdict.away), beyond_cosine},
           geometry_.tree->tie_limit(verdict.reach), farthest_look * verdict.reach)
              .slot < 0)
    return false;
  if (!has_widened) {
    // Points on all sides that still give a poor fit lie in too few layers.
    const bool is_far_off = verdict.has_failed || verdict.noise > gross_noise;
    const bool lacks_layers =
        looks ? is_poor && (!verdict.is_one_sided || (is_far_off && is_even())) : is_far_off;
    if (lacks_layers && problem_.reach.count > 0 && row.rings == OpenRow::Rings::untried &&
        take_rings_alone(row))
      return true;
    row.has_doubled = true;
    if ((looks || !verdict.leans || !verdict.is_unstable) &&
        grow_nearest(row, 2 * row.nearest_count))
      return true;
  }
  if (far && std::ranges::count(row.further, *far) == 0) row.further.push_back(*far);
  // Rings keep to the layers, and so give the better fit. Shells reach all sides in fewer points.
  const bool needs_sides = row.best->has_failed || far ||
                           (verdict.is_unstable && verdict.opening.cosine >= open_cosine) ||
                           !row.rings_alone;
  const bool has_shells = row.shell > 0 && row.shell < infinity;
  if ((is_poor && !has_shells && grow_rings(row)) || (looks && needs_sides && add_shells(row)) ||
      grow_rings(row))
    return true;
  return row.best->has_failed &&
         (row.rings_alone ? return_to_first() : grow_nearest(row, 2 * row.nearest_count));
}

}  // namespace gmls::detail
