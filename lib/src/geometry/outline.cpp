// The outline of a plane domain, from the normals of its points.

#include <map>

#include "geometry/voids.hpp"
#include "search/tree.hpp"

namespace gmls::detail {
namespace {

/// A point's successor is sought among this many nearest points of the boundary, and its own walls.
constexpr int outline_neighbors = 16;
constexpr std::size_t most_successors = 3;
/// Sines of the angle from each end's normal to a step. A corner's own normal may be square to one
/// of its sides, but not much past that, and the other end's then fits.
constexpr double least_sine = -0.2;
constexpr double least_sum_of_sines = 0.9;

/// The nearest few boundary points that lie ahead, with the domain on the left of the way.
std::vector<Index> successors(const Voids& voids, std::span<const Point> normals,
                              const Tree& outline, Index from) {
  const std::vector<Point>& at = voids.mesh.points;
  std::vector<Index> ahead;
  outline.nearest(at[from], outline_neighbors, ahead);
  for (Index& slot : ahead) slot = outline.points().ids[slot];
  voids.for_each_wall(from, [&](Index simplex, int opposite) {
    const Index to = voids.mesh.simplices[simplex][(opposite + 2) % 3];
    if (normals[to] != Point{} && std::ranges::count(ahead, to) == 0) ahead.push_back(to);
  });
  std::erase_if(ahead, [&](Index to) {
    const Point step = unit(at[to] - at[from]);
    const double leaving = cross(normals[from], step)[2];
    const double arriving = cross(normals[to], step)[2];
    return std::min(leaving, arriving) <= least_sine || leaving + arriving <= least_sum_of_sines;
  });
  std::ranges::stable_sort(ahead, {}, [&](Index to) { return squared_norm(at[to] - at[from]); });
  ahead.resize(std::min(ahead.size(), most_successors));
  return ahead;
}

/// Gives each point one successor and one predecessor, the shortest steps first. A slit's mouth
/// looks like its tip, but a step across it leaves the two sides' ends over, which undo it.
std::map<Index, Index> match_successors(std::span<const Point> at,
                                        const std::map<Index, std::vector<Index>>& options) {
  std::vector<std::tuple<double, Index, Index>> steps;
  for (const auto& [from, ahead] : options) {
    if (!ahead.empty()) steps.emplace_back(norm(at[ahead[0]] - at[from]), from, ahead[0]);
  }
  std::ranges::sort(steps);
  std::map<Index, Index> next;
  std::map<Index, Index> before;
  for (const auto& [length, from, to] : steps) {
    if (before.try_emplace(to, from).second) next[from] = to;
  }
  for (const auto& [length, from, to] : steps) {
    if (next.contains(from)) continue;
    const Index rival = before.at(to);
    for (const Index mover : {rival, from}) {
      const std::vector<Index>& own = options.at(mover);
      const auto spare = std::ranges::find_if(own, [&](Index k) { return !before.contains(k); });
      if (spare == own.end()) continue;
      before[next[from] = to] = mover == rival ? from : rival;
      before[next[mover] = *spare] = mover;
      break;
    }
  }
  return next;
}

}  // namespace

std::vector<std::array<Index, 2>> trace_outline(const Voids& voids, std::span<const Point> normals,
                                                const std::vector<bool>& is_given) {
  std::vector<Index> members;
  std::vector<double> coordinates;
  for (Index vertex = 0; vertex < voids.mesh.point_count; ++vertex) {
    if (normals[vertex] == Point{}) continue;
    members.push_back(vertex);
    coordinates.insert(coordinates.end(),
                       {voids.mesh.points[vertex][0], voids.mesh.points[vertex][1]});
  }
  if (members.empty()) return {};
  Tree outline({coordinates, 2}, Team(1));
  outline.rename(members);
  std::map<Index, std::vector<Index>> options;
  for (const Index from : members) options[from] = successors(voids, normals, outline, from);
  std::vector<std::array<Index, 2>> edges;
  for (const auto& [from, to] : match_successors(voids.mesh.points, options)) {
    if (is_given[from] || is_given[to]) edges.push_back({from, to});
  }
  return edges;
}

}  // namespace gmls::detail
