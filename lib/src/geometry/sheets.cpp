#include "geometry/sheets.hpp"

#include "geometry/natural_neighbors.hpp"
#include "geometry/sheet_fit.hpp"
#include "geometry/walls.hpp"

namespace gmls::detail {
namespace {

/// Of a quadric. The first makes a point suspect, and the second makes it rough.
constexpr double clean_misfit = 0.008;
constexpr double smooth_misfit = 0.025;

bool is_rough(const SheetFit& fit) { return fit.misfit > smooth_misfit || fit.slope > 1; }

std::vector<Index> two_rings(NaturalNeighbors::Finder& rings, Index slot) {
  std::vector<Index> slots{slot};
  for (const Index near : rings.of(slot).slots()) {
    slots.push_back(near);
    std::ranges::copy(rings.of(near).slots(), std::back_inserter(slots));
  }
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

}  // namespace

Sheets::Sheets(const Tree& tree, const NeighborLists& lists, int dimension,
               std::vector<Point> normals, const Team& team)
    : tree_(tree),
      dimension_(dimension),
      normals_(std::move(normals)),
      tangents_(tree.points().size) {
  const PointTable& points = tree.points();
  const Walls none;
  NaturalNeighbors natural(tree, none, dimension);
  PerWorker<NaturalNeighbors::Finder> finders(team);
  std::vector<std::vector<std::pair<Index, int>>> suspects(lists.blocks.size());
  const auto fit_block = [&](Offset task, int worker) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* member = block.members;
    std::vector<Point> offsets;
    for (Index k = 0; k < std::ssize(block.counts); member += block.counts[k++]) {
      const Index slot = block.first + k;
      const Point center = points.point(slot);
      offsets.resize(block.counts[k]);
      for (Index j = 0; j < block.counts[k]; ++j) offsets[j] = points.point(member[j]) - center;
      SheetFit fit = fit_sheet(offsets, dimension);
      const bool is_suspect = fit.spans && fit.misfit > clean_misfit;
      if (!fit.spans) {
        NaturalNeighbors::Finder& rings = finders.get(worker, natural);
        if (rings.of(slot).spans) {
          offsets = offsets_to(slot, two_rings(rings, slot));
          fit = fit_sheet(offsets, dimension, true);
        }
      }
      if (is_suspect) suspects[task].emplace_back(slot, block.counts[k]);
      tangents_[slot] = {.axis = fit.axis,
                         .clearance = reach_of(offsets) / 2,
                         .is_rough = is_rough(fit),
                         .is_sure = !is_suspect};
      if (is_suspect) tangents_[slot] = layered(slot, layer_count(), {}).value_or(tangents_[slot]);
    }
  };
  team.run(std::ssize(lists.blocks), fit_block, "surface");

  // Each round reads the last one's lies, so that no result depends on the threads.
  const auto revise = [&](const auto& new_lie) {
    std::vector<std::vector<LocalTangent>> verdicts(suspects.size());
    team.run(std::ssize(suspects), [&](Offset task, int /*worker*/) {
      for (const auto& [slot, count] : suspects[task])
        verdicts[task].push_back(new_lie(slot, count));
    });
    for (std::size_t task = 0; task < suspects.size(); ++task) {
      for (std::size_t k = 0; k < suspects[task].size(); ++k)
        tangents_[suspects[task][k].first] = verdicts[task][k];
    }
  };
  for (int round = 0; round < 2; ++round)
    revise([&](Index slot, int /*count*/) { return with_hints(slot); });
  // Now that all have an axis, a suspect can be judged on its own sheet alone.
  revise([&](Index slot, int count) { return judged(slot, count); });
}

std::vector<Point> Sheets::offsets_to(Index slot, const std::vector<Index>& others) const {
  std::vector<Point> offsets;
  offsets.reserve(others.size());
  for (const Index other : others)
    offsets.push_back(tree_.points().point(other) - tree_.points().point(slot));
  return offsets;
}

std::optional<Sheets::LocalTangent> Sheets::layered(Index slot, int count,
                                                    const Point& hint) const {
  std::vector<Index> near;
  tree_.nearest(tree_.points().point(slot), count, near);
  std::vector<Point> offsets = offsets_to(slot, near);
  std::erase(offsets, Point{});
  std::ranges::stable_sort(offsets, {}, squared_norm);
  const std::optional<Layer> layer = find_layer(offsets, dimension_, hint);
  if (!layer) return std::nullopt;
  return LocalTangent{
      .axis = layer->axis, .clearance = layer->gap / 2, .is_layered = true, .is_sure = true};
}

Sheets::LocalTangent Sheets::with_hints(Index slot) const {
  if (tangents_[slot].is_sure) return tangents_[slot];
  std::vector<Index> near;
  tree_.nearest(tree_.points().point(slot), layer_count(), near);
  std::erase_if(near, [&](Index other) { return !tangents_[other].is_sure; });
  const Point center = tree_.points().point(slot);
  const auto distance = [&](Index other) {
    return squared_norm(tree_.points().point(other) - center);
  };
  if (near.empty()) return tangents_[slot];
  const Point hint = tangents_[std::ranges::min(near, {}, distance)].axis;
  for (const int times : {1, 2, 4}) {
    if (const std::optional<LocalTangent> lie = layered(slot, times * layer_count(), hint))
      return *lie;
  }
  return tangents_[slot];
}

Index Sheets::anchor(const Point& position) const {
  std::vector<Index> near;
  tree_.nearest(position, 1, near);
  const Index nearest = near.front();
  if (!tangents_[nearest].is_layered) return nearest;
  tree_.nearest(position, layer_count() / 2, near);
  // The nearest point may be across the gap, if that is narrower than the spacing.
  return std::ranges::min(near, {}, [&](Index slot) {
    const Point offset = position - tree_.points().point(slot);
    const Point along = Chart::around(tangents_[slot].axis, dimension_).tangential(offset);
    return norm(offset - along) + 0.1 * norm(along);
  });
}

Sheets::LocalTangent Sheets::judged(Index slot, int count) const {
  std::vector<Index> near;
  nearest(slot, count, near);
  const SheetFit fit = fit_sheet(offsets_to(slot, near), dimension_);
  LocalTangent lie = tangents_[slot];
  lie.axis = fit.axis;
  lie.is_rough = is_rough(fit);
  return lie;
}

Point Sheets::given_normal(Index slot) const {
  return normals_.empty() ? Point{} : normals_[tree_.points().ids[slot]];
}

bool Sheets::separate(const Site& a, const Site& b) const { return apart(a.anchor, b.anchor); }

bool Sheets::may_cut(const Site& from, const PointTable& /*points*/, std::span<const Index> slots,
                     double /*reach*/) const {
  return std::ranges::any_of(slots, [&](Index slot) { return apart(from.anchor, slot); });
}

bool Sheets::apart(Index a, Index b) const {
  const LocalTangent& from = tangents_[a];
  const LocalTangent& to = tangents_[b];
  const Point chord = tree_.points().point(b) - tree_.points().point(a);
  const double length = squared_norm(chord);
  if (dot(given_normal(a), given_normal(b)) < -0.5 &&
      std::pow(dot(chord, unit(given_normal(a) - given_normal(b))), 2) > 0.003 * length)
    return true;
  const double alike = dot(from.axis, to.axis);
  if (std::abs(alike) < 0.5) return false;  // the two sides of a crease
  // On a smooth sheet, a chord suits the mean of the axes at its ends to third order.
  const Point mean = from.axis + (alike < 0 ? -1.0 : 1.0) * to.axis;
  const double along = dot(chord, mean) * dot(chord, mean) / squared_norm(mean);
  const double gap = dimension_ == 2 ? along : length - along;
  const LocalTangent& judge = from.is_layered || !to.is_layered ? from : to;
  return gap > judge.clearance * judge.clearance && (judge.is_layered || gap > 0.1 * length);
}

Chart Sheets::chart(Index slot) const {
  const LocalTangent& lie = tangents_[slot];
  // A scanner's normal is steadier than a fit to its noise.
  const Point given = dimension_ == 2 && lie.is_rough ? given_normal(slot) : Point{};
  Chart chart = Chart::around(std::abs(dot(given, lie.axis)) > 0.9 ? given : lie.axis, dimension_);
  chart.is_rough = lie.is_rough;
  return chart;
}

void Sheets::nearest(Index slot, int count, std::vector<Index>& slots) const {
  for (int asked = count;;) {
    tree_.nearest(tree_.points().point(slot), asked, slots);
    std::erase_if(slots, [&](Index other) { return apart(slot, other); });
    const int lacking = count - static_cast<int>(slots.size());
    if (lacking <= 0 || asked >= std::min(6 * count, tree_.points().size)) return;
    asked += 2 * lacking;
  }
}

}  // namespace gmls::detail
