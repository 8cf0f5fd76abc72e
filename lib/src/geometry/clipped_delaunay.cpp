#include "geometry/clipped_delaunay.hpp"

#include "geometry/void_finder.hpp"

namespace gmls::detail {
namespace {

/// Leaving out the points in dents may expose further ones, as along a slit in 3D.
constexpr int most_removals = 3;
/// In radii of a point's largest ball in the domain: that ball, and the gaps behind its points.
constexpr double tested_radii = 4;
/// In depths of a point. A void that is wider is a void whatever lies beyond it.
constexpr double tested_depths = 64;

/// Whether the walls have some marks, and no unmarked point but in dents, or astray.
bool do_marks_close(const VoidFinder& finder, const CloudTriangulation& source,
                    const CloudOwners& owners) {
  const std::vector<bool> is_exposed = finder.voids.exposed();
  const std::vector<bool> is_dent = finder.find_dents();
  bool has_marks = false;
  bool is_open = false;
  for (Index vertex = 0; vertex < source.mesh.point_count; ++vertex) {
    if (!is_exposed[vertex] || source.is_image[vertex] || !owners.owns(source.origins[vertex]))
      continue;
    has_marks = has_marks || finder.is_marked(vertex);
    is_open = is_open || !(finder.is_marked(vertex) || is_dent[vertex] || finder.is_stray(vertex));
  }
  has_marks = owners.peers.any(has_marks);
  return !owners.peers.any(is_open) && has_marks;
}

ClippedDelaunay::SearchRegion region_of(VoidFinder& finder, Index vertex, Index point) {
  ClippedDelaunay::SearchRegion region{point, 0};
  double widest_void = 0;
  for (const Index simplex : finder.voids.stars[vertex]) {
    double& largest = finder.voids.is_void[simplex] ? widest_void : region.radius;
    largest = std::max(largest, finder.test.radius(simplex));
  }
  region.radius *= tested_radii;
  if (widest_void > 0 && !finder.is_marked(vertex)) {
    region.outward = finder.test.toward_center(vertex, finder.test.pole(vertex));
    region.reach = tested_depths * finder.test.depth(vertex);
  }
  return region;
}

bool has_edge(const Voids& voids, const std::array<Index, 2>& edge) {
  return std::ranges::any_of(voids.stars[edge[0]], [&](Index triangle) {
    return std::ranges::count(voids.mesh.simplices[triangle], edge[1]) > 0;
  });
}

/// Decides anew the triangles that were refilled, and those of boundary points on the outline.
void follow_outline(Voids& voids, std::span<const std::array<Index, 2>> outline,
                    std::span<const Index> refilled, std::span<const Point> normals) {
  const Delaunay& mesh = voids.mesh;
  const auto is_on_boundary = [&](Index triangle) {
    return std::ranges::all_of(mesh.corners(triangle),
                               [&](Index k) { return normals[k] != Point{}; });
  };
  for (const Index triangle : refilled) {
    const Vertices& own = mesh.simplices[triangle];
    voids.is_void[triangle] =
        mesh.is_far(triangle) ||
        (is_on_boundary(triangle) &&
         voids.is_ahead(triangle, {normals[own[0]], normals[own[1]], normals[own[2]]}));
  }
  for (const auto& [from, to] : outline) {
    for (const Index triangle : voids.stars[from]) {
      const std::span<const Index> corners = mesh.corners(triangle);
      const auto first = std::ranges::find(corners, from) - corners.begin();
      if (std::ranges::count(corners, to) > 0 && is_on_boundary(triangle))
        voids.is_void[triangle] = corners[(first + 1) % 3] != to;
    }
  }
}

}  // namespace

ClippedDelaunay::ClippedDelaunay(const CloudTriangulation& triangulation,
                                 const BoundaryMarks& marks, const CloudOwners& owners)
    : source_(triangulation) {
  const std::span<const Index> origins = source_.origins;
  const bool has_normals =
      std::ranges::any_of(marks.normals, [](const Point& normal) { return normal != Point{}; });
  std::optional<VoidFinder> finder(std::in_place, mesh(), origins, marks);
  is_closed_by_marks = do_marks_close(*finder, source_, owners);
  for (int removals = 0;; ++removals) {
    if (!is_closed_by_marks) doubtful = finder->find_holes();
    std::vector<Index> outside = finder->fill_dents();
    if (has_normals && mesh().dimension == 3)
      std::ranges::copy(finder->clear_slits(), std::back_inserter(outside));
    if (outside.empty() || removals == most_removals) break;
    mesh_to_repair().remove(outside);
    finder.emplace(mesh(), origins, marks);
  }
  peel_slivers(finder->voids);
  std::erase_if(doubtful, [&](Index vertex) { return source_.is_image[vertex]; });
  for (Index& vertex : doubtful) vertex = origins[vertex];
  std::ranges::sort(doubtful);

  for (Index vertex = 0; vertex < mesh().point_count; ++vertex) {
    if (source_.is_image[vertex] || finder->test.pole(vertex) < 0) continue;
    if (finder->is_stray(vertex)) strays.push_back(origins[vertex]);
    if (finder->is_marked(vertex))
      enclosed.emplace_back(origins[vertex],
                            finder->test.toward_center(vertex, finder->test.pole(vertex)));
    if (owners.peers.size() > 1 && owners.owns(origins[vertex]))
      regions.push_back(region_of(*finder, vertex, origins[vertex]));
  }
  Voids* voids = &finder->voids;
  std::optional<Voids> recovered;
  if (has_normals && mesh().dimension == 2) {
    const std::vector<Point> normals = finder->normals();
    std::vector<bool> is_given(mesh().point_count);
    for (Index vertex = 0; vertex < mesh().point_count; ++vertex)
      is_given[vertex] = finder->given_normal(vertex) != Point{};
    const std::vector<std::array<Index, 2>> outline = trace_outline(*voids, normals, is_given);
    std::vector<Index> refilled;
    if (!std::ranges::all_of(outline, [&](const auto& edge) { return has_edge(*voids, edge); })) {
      refilled = mesh_to_repair().recover_edges(outline);
      recovered.emplace(mesh()).is_void = voids->is_void;
      voids = &*recovered;
    }
    follow_outline(*voids, outline, refilled, normals);
  }
  list_walls(*voids);
  is_void_ = std::move(voids->is_void);
}

bool ClippedDelaunay::is_first_image(std::span<const Index> vertices) const {
  return !source_.is_image[std::ranges::min(vertices, {},
                                            [&](Index k) { return source_.origins[k]; })];
}

void ClippedDelaunay::list_walls(const Voids& voids) {
  const int dimension = mesh().dimension;
  std::vector<Index> corners(dimension);
  for (Index simplex = 0; simplex < mesh().size(); ++simplex) {
    for (int opposite = 0; opposite <= dimension; ++opposite) {
      if (!voids.is_wall(simplex, opposite)) continue;
      for (int k = 0; k < dimension; ++k)
        corners[k] = mesh().simplices[simplex][faces_of_simplex(dimension)[opposite][k]];
      if (!is_first_image(corners)) continue;
      const Point area = voids.area_vector(simplex, opposite);
      OpenFace face{.cell = -1,
                    .corners = dimension,
                    .first = std::ssize(walls.points),
                    .size = dimension,
                    .normal = unit(area),
                    .area = norm(area) / (dimension - 1)};
      for (const Index vertex : corners) {
        face.center = face.center + (1.0 / dimension) * mesh().points[vertex];
        walls.points.push_back(source_.origins[vertex]);
      }
      walls.faces.push_back(face);
    }
  }
  std::vector<Index> on_walls = walls.points;
  std::ranges::sort(on_walls);
  std::erase_if(enclosed, [&](const auto& entry) {
    return std::ranges::binary_search(on_walls, entry.first);
  });
}

std::vector<Vertices> ClippedDelaunay::simplices() const {
  std::vector<Vertices> result;
  for (Index simplex = 0; simplex < mesh().size(); ++simplex) {
    if (is_void_[simplex] || !is_first_image(mesh().corners(simplex))) continue;
    Vertices& kept = result.emplace_back(mesh().simplices[simplex]);
    for (int k = 0; k <= mesh().dimension; ++k) kept[k] = source_.origins[kept[k]];
  }
  return result;
}

}  // namespace gmls::detail
