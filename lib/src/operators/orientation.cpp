#include "operators/orientation.hpp"

#include <map>
#include <queue>

#include "fit/basis.hpp"
#include "geometry/walls.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/sparse_tools.hpp"
#include "support/disjoint_sets.hpp"

namespace gmls::detail {
namespace {

/// Near 1 if the two normals face the same side of the surface, near -1 if not, and near 0 if the
/// points cannot tell. Mirroring one across the chord carries it round a bend or a crease.
double agreement(const Point& from, const Point& to, const Point& chord) {
  const Point along = unit(chord);
  const double a = dot(from, along);
  const double b = dot(to, along);
  return (dot(from, to) - 2 * a * b) * (1 - std::max(a * a, b * b));
}

double outwardness(const CloudView& cloud, std::span<const Index> piece, const Operator& graph,
                   const std::vector<Point>& normals) {
  double given = 0;
  Point middle{};
  for (const Index point : piece) {
    given += dot(unit_normal(cloud, point), normals[point]);
    middle = middle + 1 / static_cast<double>(piece.size()) * cloud.point(point);
  }
  if (std::abs(given) > 0.5) return given;
  // By the divergence theorem this is a volume. A flat piece has none, and faces up the axes.
  double volume = 0;
  for (const Index point : piece) {
    const double radius = graph.certificate().row(point).support_radius;
    if (std::isnan(radius)) continue;
    const Point lever = cloud.point(point) - middle + 1e-6 * radius * Point{0.1, 0.3, 1};
    volume += integer_power(radius, cloud.dimension() - 1) * dot(lever, normals[point]);
  }
  return volume;
}

/// A rim that is sharper than the spacing looks like the edge of one flat sheet, so the two faces
/// of a thin body come out facing the same way. This turns the smaller of each such pair.
void part_faces(const CloudView& cloud, const Operator& graph, const std::vector<bool>& is_rough,
                const std::vector<Index>& piece_of, std::vector<Point>& normals) {
  DisjointSets faces(cloud.size());
  std::vector<Index> layered;
  for (Index point = 0; point < cloud.size(); ++point) {
    if (is_rough[point]) continue;
    if (graph.certificate().row(point).has(Repair::wall)) layered.push_back(point);
    for (const Index other : row_of(graph, point).columns) {
      if (!is_rough[other]) faces.join(point, other);
    }
  }
  if (layered.empty()) return;
  const Tree tree = tree_among(cloud, layered);
  std::map<std::pair<Index, Index>, double> alike;
  std::vector<Index> near;
  for (const Index point : layered) {
    tree.nearest(cloud.point(point), 12, near);
    for (const Index slot : near) {
      const Index other = tree.points().ids[slot];
      if (faces.root(point) < faces.root(other) && piece_of[point] == piece_of[other])
        alike[{faces.root(point), faces.root(other)}] += dot(normals[point], normals[other]);
    }
  }
  std::vector<Index> sizes(cloud.size());
  for (Index point = 0; point < cloud.size(); ++point) ++sizes[faces.root(point)];
  std::vector<bool> turns(cloud.size());
  constexpr double enough_votes = 20;
  for (const auto& [pair, votes] : alike) {
    const auto [first, second] = pair;
    if (votes > enough_votes) turns[sizes[first] < sizes[second] ? first : second] = true;
  }
  for (Index point = 0; point < cloud.size(); ++point) {
    if (turns[faces.root(point)]) normals[point] = -1.0 * normals[point];
  }
}

}  // namespace

bool orient_normals(const CloudView& cloud, const Operator& graph, const Point& periods,
                    std::span<const Index> rough, std::vector<Point>& normals) {
  const Operator reversed = graph.transposed();
  std::vector<bool> is_rough(cloud.size());
  for (const Index point : rough) is_rough[point] = true;
  // Prim's algorithm, so that each normal follows the neighbour that is surest.
  std::vector<double> surest(cloud.size());
  std::vector<bool> is_done(cloud.size());
  std::priority_queue<std::pair<double, Index>> frontier;
  bool agree = true;
  const auto spread_from = [&](Index point) {
    for (const Operator* edges : {&graph, &reversed}) {
      for (const Index other : row_of(*edges, point).columns) {
        const Point chord = nearest_image(cloud.point(other) - cloud.point(point), periods);
        const double trust = is_rough[point] || is_rough[other] ? 0.5 : 1;
        const double vote = trust * agreement(normals[point], normals[other], chord);
        if (is_done[other]) agree = agree && vote > -0.9;
        if (is_done[other] || std::abs(vote) <= std::abs(surest[other]) ||
            std::abs(surest[other]) > 0.95)
          continue;
        surest[other] = vote;
        frontier.emplace(std::abs(vote), other);
      }
    }
  };
  std::vector<std::vector<Index>> pieces;
  std::vector<Index> piece_of(cloud.size());
  for (Index seed = 0; seed < cloud.size(); ++seed) {
    if (is_done[seed]) continue;
    std::vector<Index>& piece = pieces.emplace_back();
    for (frontier.emplace(1, seed); !frontier.empty();) {
      const Index point = frontier.top().second;
      frontier.pop();
      if (is_done[point]) continue;
      is_done[point] = true;
      piece.push_back(point);
      piece_of[point] = seed;
      if (surest[point] < 0) normals[point] = -1.0 * normals[point];
      spread_from(point);
    }
  }
  part_faces(cloud, graph, is_rough, piece_of, normals);
  for (const std::vector<Index>& piece : pieces) {
    if (outwardness(cloud, piece, graph, normals) >= 0) continue;
    for (const Index point : piece) normals[point] = -1.0 * normals[point];
  }
  return agree;
}

}  // namespace gmls::detail
