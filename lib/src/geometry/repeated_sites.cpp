#include "geometry/repeated_sites.hpp"

#include "geometry/coincident.hpp"
#include "search/point_queries.hpp"

namespace gmls::detail {
namespace {

/// A site's width is at most this share of its distance to the next point,
constexpr double widest_site = 0.01;
/// and among random points, this is the chance that any group is as narrow.
constexpr double chance_of_site = 1e-3;
/// A site has a pair within this share of its leaf's diagonal, which is 5 to 30 spacings.
constexpr double pair_in_leaf = 1e-3;
/// A larger group is a finer part of the cloud, and so is one with over a fifth of all points.
constexpr int largest_site = 1000;
constexpr int least_sites = 5;
/// Points within this share of their length from a line are a column, as those of thin layers or of
/// a borehole are. A few repeats are so by chance, so columns count only where most groups are
/// such.
constexpr double column_width = 0.15;

/// Adds a point of each node that is far smaller than its parent: a site may fill whole leaves.
void add_small_nodes(std::span<const TreeNode> nodes, std::vector<ClosePoint>& seeds) {
  for (Index place = 0; place < std::ssize(nodes); ++place) {
    if (nodes[place].next == place + 1) continue;
    const double size = nodes[place].box.diagonal();
    for (const Index child : {place + 1, nodes[place + 1].next}) {
      if (nodes[child].box.diagonal() < widest_site * size)
        seeds.push_back({nodes[child].first, size});
    }
  }
}

/// Nothing for fewer than three distinct points.
std::optional<bool> is_column(std::span<const Point> offsets, double tolerance) {
  const Point end = offsets.back();
  std::vector<double> heights;
  double width = 0;
  for (const Point& offset : offsets) {
    heights.push_back(dot(offset, unit(end)));
    width = std::max(width, norm(cross(offset, unit(end))));
  }
  std::ranges::sort(heights);
  const double length = heights.back() - heights.front();
  const auto is_same = [&](double a, double b) { return b - a <= tolerance; };
  const auto layers = std::unique(heights.begin(), heights.end(), is_same) - heights.begin();
  return layers >= 3 ? std::optional(width < column_width * length) : std::nullopt;
}

}  // namespace

RepeatedSites find_repeated_sites(const Tree& tree, int dimension, const Team& team) {
  const PointTable& points = tree.points();
  const double tolerance = coincidence_tolerance(tree.bounds());
  std::vector<ClosePoint> seeds = find_close_points(tree, team, tolerance, pair_in_leaf);
  for (const Tree::Chunk& chunk : tree.chunks()) add_small_nodes(chunk.nodes, seeds);

  RepeatedSites sites;
  std::vector<std::vector<Index>> columns;
  std::size_t round_groups = 0;
  const int most = std::min(largest_site, points.size / least_sites);
  // Points in space may well lie on sheets, where chance is greater.
  const int spread = std::min(dimension, 2);
  std::vector<bool> is_taken(seeds.empty() ? 0 : points.size);
  PointQueries queries(tree);
  std::vector<Index> slots;
  std::vector<Point> offsets;
  for (const ClosePoint& seed : seeds) {
    if (is_taken[seed.slot]) continue;
    const Point center = points.point(seed.slot);
    const double reach = std::max(tolerance, widest_site * seed.leaf_size);
    // Up to the first point that is too far to be of the site.
    for (int count = 4;; count *= 4) {
      if (queries.nearest(center, count, reach, slots) > reach || count > most) break;
    }
    std::ranges::sort(slots, {},
                      [&](Index slot) { return squared_norm(points.point(slot) - center); });
    offsets.clear();
    for (const Index slot : slots) offsets.push_back(points.point(slot) - center);
    // More copies than a site may have still merge, and need not be looked at one by one.
    const auto copies =
        std::ranges::count_if(offsets, [&](const Point& d) { return norm(d) <= tolerance; });
    for (int k = 0; k < copies && copies > most; ++k) is_taken[slots[k]] = true;
    int size = 0;
    for (int k = 2; k < std::ssize(offsets) && k <= most; ++k) {
      const double share = norm(offsets[k - 1]) / norm(offsets[k]);
      if (share <= widest_site && points.size * std::pow(share, spread * (k - 1)) <= chance_of_site)
        size = k;
    }
    sites.may_coincide = sites.may_coincide || copies > 1;
    const std::span<const Index> members(slots.data(), size);
    if (size == 0 || std::ranges::any_of(members, [&](Index slot) { return is_taken[slot]; }))
      continue;
    for (const Index slot : members) is_taken[slot] = true;
    sites.may_coincide = true;
    offsets.resize(size);
    if (norm(offsets.back()) <= tolerance) continue;
    const std::optional<bool> is_line =
        dimension > 1 ? is_column(offsets, tolerance) : std::nullopt;
    round_groups += is_line == false ? 1 : 0;
    std::vector<Index>& group = (is_line == true ? columns : sites.groups).emplace_back();
    for (const Index slot : members) group.push_back(points.ids[slot]);
  }
  if (columns.size() <= round_groups) std::ranges::move(columns, std::back_inserter(sites.groups));
  return sites;
}

}  // namespace gmls::detail
