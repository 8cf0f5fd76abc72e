#include "rows/widening.hpp"

#include "rows/thresholds.hpp"

namespace gmls::detail {

void OpenRow::open(const BatchRow& searched) {
  first = trial = searched;
  trial_repairs = 0;
  has_hole = is_thorough = is_enclosed = is_last = has_doubled = is_walled = is_clear =
      rings_alone = leaves_cells = false;
  across_void = {};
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

void Widening::walk(const OpenRow& row, double count) {
  const Point center = lists_.targets->point(row.first.slot);
  Walk& walk = walk_;
  while (static_cast<double>(walk.reached.size()) < count) {
    std::size_t most = 0;
    const std::span latest = std::span(walk.reached).subspan(walk.expanded);
    for (const Index slot : latest) most += rings_.of(slot).count;
    joined_.require(most);
    Index* last = joined_.data();
    for (const Index slot : latest) last = taken_.keep_new(rings_.of(slot).slots(), last);
    for (const Index slot : std::span(joined_.data(), last))
      walk.rim.push_back({slot, squared_norm(lists_.sources->point(slot) - center)});
    walk.expanded = walk.reached.size();
    if (walk.rim.empty()) return;

    double nearest = infinity;
    for (const PointQueries::Found& next : walk.rim)
      nearest = std::min(nearest, next.squared_distance);
    if (nearest > walk.squared_radius) walk.squared_radius = walk_growth * walk_growth * nearest;
    walk.reached.resize(walk.expanded + walk.rim.size());
    std::size_t size = walk.expanded;
    std::size_t left = 0;
    for (const PointQueries::Found next : walk.rim) {
      const std::size_t is_inside = next.squared_distance <= walk.squared_radius ? 1 : 0;
      walk.reached[size] = next.slot;
      walk.rim[left] = next;
      size += is_inside;
      left += 1 - is_inside;
    }
    walk.reached.resize(size);
    walk.rim.resize(left);
  }
}

void Widening::take_along_cells(OpenRow& row, int count) {
  const Point center = lists_.targets->point(row.first.slot);
  walk_.reached.assign(1, geometry_.own_slot(row.first.row));
  walk_.rim.clear();
  walk_.expanded = 0;
  walk_.squared_radius = 0;
  for (const Index slot : std::span(row.first.members, row.first.count))
    walk_.squared_radius =
        std::max(walk_.squared_radius, squared_norm(lists_.sources->point(slot) - center));
  walk_.squared_radius =
      integer_power(geometry_.tree->tie_limit(std::sqrt(walk_.squared_radius)), 2);
  taken_.clear();
  taken_.insert(walk_.reached.front());
  walk(row, count);
  const auto nearest = std::ssize(walk_.reached);
  const auto has_enough = [&](double walked) {
    walk(row, walked * count);
    row.nearest = walk_.reached;
    hide(row, row.nearest);
    return static_cast<double>(row.nearest.size()) >= enough_share * count;
  };
  // In a winding inlet too few are in sight, and the row follows it round the bend.
  if (!has_enough(first_walk) && !has_enough(longest_walk))
    row.nearest.assign(walk_.reached.begin(), walk_.reached.begin() + nearest);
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
    const bool is_too_loud = verdict.has_failed && verdict.has_weights && verdict.is_layered &&
                             walks_cells_ && verdict.noise < unspanned_noise;
    const int layers = std::max(verdict.lacking_layers, is_shallow || is_too_loud ? 1 : 0);
    if (layers > 0 && deepen_rings(row, verdict.reach, layers)) return true;
    // On skewed layers, non-negative weights need the points straight across in the next columns,
    // which may be many layers on.
    if (verdict.is_unstable && verdict.is_layered && walks_cells_ &&
        std::ssize(row.further) < problem_.reach.count && add_shells(row))
      return true;
    // Between bare points, the outer columns of rings have single points. Otherwise a row leaks for
    // want of columns.
    if (!walks_cells_ && verdict.leak > (verdict.noise > 1 ? gross_noise : 1) &&
        deepen_rings(row, verdict.reach, row.depth))
      return true;
  }
  const bool has_widened = row.has_doubled || row.rings_alone;
  const bool is_far_off = verdict.has_failed || verdict.noise > gross_noise;
  // Twice the points quiet a round row as far as is worth the truncation error.
  const bool is_poor = is_far_off || verdict.lacking_layers > 0 || verdict.leak > 1 ||
                       (verdict.noise > 1 && !row.has_doubled);
  if (!is_poor && !verdict.is_unstable && verdict.opening.cosine >= open_cosine) return false;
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
