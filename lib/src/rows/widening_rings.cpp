// Rows that widen by rings of natural neighbours.

#include "rows/thresholds.hpp"
#include "rows/widening.hpp"

namespace gmls::detail {

NaturalNeighbors::Finder& Widening::rings_of(const OpenRow& row) {
  if (!row.leaves_cells) return rings_;
  if (!cone_rings_)
    cone_rings_.emplace(cones_.emplace(*geometry_.tree, *geometry_.barriers, problem_.dimension()));
  return *cone_rings_;
}

bool Widening::take_bare_rings(OpenRow& row) {
  if (!geometry_.natural_neighbors->come_from_cells() || !problem_.follows_rule() ||
      problem_.reach.count == 0)
    return false;
  const bool is_poor =
      row.best->has_failed ||
      (row.best->is_unstable && !geometry_.geometry->cell_boundary()->hanging_nodes.empty());
  if (!is_poor || std::exchange(row.leaves_cells, true)) return false;
  row.further.clear();
  row.shell = 0;
  return take_rings_alone(row);
}

void Widening::add_to_rings(OpenRow& row, std::span<const Index> slots) {
  const std::size_t before = row.in_rings.size();
  row.in_rings.resize(before + slots.size());
  row.in_rings.resize(taken_.keep_new(slots, row.in_rings.data() + before) - row.in_rings.data());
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
  const Ring ring =
      row.in_rings.empty() ? rings_.at(target) : rings_of(row).of(row.in_rings.front());
  if (problem_.records_sights) record(row, target, ring, 0);
  add_to_rings(row, ring.slots());
  if (!walks_cells_) hide(row, row.in_rings, row.expanded);
  row.depth = 1;
  // Between boreholes, the nearest points all lie at the target's depth, but their own rings do
  // not.
  const bool spans = ring.spans || (row.expanded == 0 && row.in_rings.size() > 1 &&
                                    rings_of(row).of(row.in_rings.front()).spans);
  row.rings = spans ? OpenRow::Rings::growing : OpenRow::Rings::spent;
  return spans;
}

bool Widening::add_ring(OpenRow& row) {
  const std::size_t before = row.in_rings.size();
  std::size_t most = before;
  outer_rings_.clear();
  for (const Index slot : std::span(row.in_rings).subspan(std::exchange(row.expanded, before))) {
    const Ring& ring = rings_of(row).of(slot);
    outer_rings_.push_back(&ring);
    most += ring.count;
    if (problem_.records_sights)
      record(row, geometry_.barriers->site(*lists_.sources, slot), ring, 0);
  }
  joined_.require(most);
  taken_.clear();
  Index* const first = taken_.keep_new(row.in_rings, joined_.data());
  Index* last = first;
  for (const Ring* ring : outer_rings_) last = taken_.keep_new(ring->slots(), last);
  row.in_rings.insert(row.in_rings.end(), first, last);
  if (!walks_cells_) hide(row, row.in_rings, before);
  ++row.depth;
  return row.in_rings.size() > before;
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
  const bool rings_hold_diagonals =
      geometry_.natural_neighbors->come_from_cells() && !row.leaves_cells;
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
  const auto adds_little = [&] {
    if (!row.has_doubled) return std::ranges::all_of(row.in_rings, is_among_first);
    return std::ssize(row.in_rings) <= row.nearest_count &&
           reach_of_rings(row) <= further_reach * row.nearest_reach;
  };
  while (grows && !row.rings_alone && adds_little()) grows = add_ring(row);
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

}  // namespace gmls::detail
