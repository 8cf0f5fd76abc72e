#include "geometry/voids.hpp"

#include <unordered_map>

namespace gmls::detail {
namespace {

/// Normals whose mean is this long belong to one smooth piece of wall. A simplex on such a piece
/// lies in it, unless it is deeper than this slope.
constexpr double one_piece_length = 0.9;
constexpr double skin_slope = 0.15;
/// A wall is smooth at a point if its faces there are within 10 degrees of their mean.
constexpr double smooth_wall_cosine = 0.985;
/// Two walls make a notch if their normals differ by 37 degrees.
constexpr double notch_cosine = 0.8;
/// A face within 3 degrees of a smooth wall is part of it.
constexpr double flush_cosine = 0.9986;
/// A point within 6 degrees of a tangent plane is on that wall, which may be curved.
constexpr double on_wall_sine = 0.1;
/// So is the first layer behind it. A notch's point must therefore also be nearer to the wall than
/// this fraction of its depth behind the face that hides it.
constexpr double on_wall_fraction = 0.3;

/// A sliver is flat if the mean normals of its outer and its inner faces have this product, as they
/// do if each pair folds by 25 degrees.
constexpr double flat_sliver_cosine = 0.95;

/// A point is in a dimple if the wall around it has this fraction of the squared bends without it.
constexpr double dimple_fraction = 0.3;
/// Without a point of its own, a wall's longest edge would grow by this factor or more.
constexpr double dimple_lengthening = 1.3;

/// From a corner to the simplex's centroid.
Point toward_centroid(const Delaunay& mesh, Index simplex, Index from) {
  Point sum{};
  for (const Index corner : mesh.corners(simplex))
    sum = sum + (mesh.points[corner] - mesh.points[from]);
  return unit(sum);
}

struct WallShape {
  double bends = 0;  ///< the sum over the vertices of the variance of their walls' normals
  double longest_edge = 0;
};

/// At the corners of these simplices.
WallShape shape_around(const Voids& voids, std::span<const Index> simplices) {
  const Delaunay& mesh = voids.mesh;
  WallShape shape;
  for (const Index simplex : simplices) {
    for (const Index corner : mesh.corners(simplex)) {
      const double squared = squared_norm(voids.mean_normal(corner));
      shape.bends += squared > 0 ? 1 - squared : 0;
      voids.for_each_wall(corner, [&](Index inner, int opposite) {
        for (const Index other : facet_vertices(mesh.simplices[inner], opposite)) {
          if (other >= 0)
            shape.longest_edge =
                std::max(shape.longest_edge, norm(mesh.points[other] - mesh.points[corner]));
        }
      });
    }
  }
  return shape;
}

class NotchOpener {
 public:
  explicit NotchOpener(Voids& voids) : voids_(voids), mesh_(voids.mesh) {}

  void run() {
    std::vector<Index> waiting;
    for (Index simplex = 0; simplex < mesh_.size(); ++simplex) {
      for (int k = 0; k <= mesh_.dimension; ++k) {
        if (voids_.is_wall(simplex, k)) waiting.push_back(simplex);
      }
    }
    // In waves, so that the order of the simplices does not matter.
    while (!waiting.empty()) {
      std::ranges::sort(waiting);
      waiting.erase(std::ranges::unique(waiting).begin(), waiting.end());
      std::erase_if(waiting, [&](Index simplex) { return !is_in_notch(simplex); });
      for (const Index simplex : waiting) voids_.is_void[simplex] = true;
      for (const Index simplex : std::exchange(waiting, {})) {
        for (const Index vertex : mesh_.corners(simplex)) {
          smooth_normals_.erase(vertex);
          voids_.for_each_wall(vertex, [&](Index inner, int) { waiting.push_back(inner); });
        }
      }
    }
  }

 private:
  /// 0 unless the wall is smooth at the vertex.
  Point smooth_normal(Index vertex) {
    const auto [place, is_new] = smooth_normals_.try_emplace(vertex);
    Point& normal = place->second;
    if (!is_new) return normal;
    normal = unit(voids_.mean_normal(vertex));
    voids_.for_each_wall(vertex, [&](Index simplex, int k) {
      if (dot(unit(voids_.area_vector(simplex, k)), normal) < smooth_wall_cosine) normal = {};
    });
    return normal;
  }

  /// The smooth points on the walls around one of a simplex's, but not its own corners. None unless
  /// that wall is bent at a corner.
  std::vector<Index> smooth_points_around(Index simplex, int opposite) {
    std::vector<Index> found;
    const auto is_smooth = [&](Index k) { return k >= 0 && smooth_normal(k) != Point{}; };
    const Vertices face = facet_vertices(mesh_.simplices[simplex], opposite);
    const std::span<const Index> corners = std::span(face).first(mesh_.dimension);
    if (std::ranges::all_of(corners, is_smooth)) return found;
    for (const Index vertex : corners) {
      voids_.for_each_wall(vertex, [&](Index inner, int k) {
        for (const Index other : facet_vertices(mesh_.simplices[inner], k)) {
          if (is_smooth(other) && std::ranges::count(mesh_.corners(simplex), other) == 0)
            found.push_back(other);
        }
      });
    }
    return found;
  }

  /// Whether this wall of a simplex cuts across a notch. The space in a notch is convex: each
  /// corner lies on one of the walls that face the simplex, and behind none.
  bool cuts_notch(Index simplex, int opposite) {
    std::vector<Index> witnesses = smooth_points_around(simplex, opposite);
    const Point outward = unit(voids_.area_vector(simplex, opposite));
    // The notch ends at a third wall.
    if (std::ranges::any_of(witnesses,
                            [&](Index k) { return dot(smooth_normal(k), outward) > flush_cosine; }))
      return false;
    std::erase_if(witnesses, [&](Index k) {
      return dot(smooth_normal(k), toward_centroid(mesh_, simplex, k)) <= least_height;
    });
    const auto is_across = [&](Index k) {
      return dot(smooth_normal(k), smooth_normal(witnesses[0])) < notch_cosine;
    };
    const auto lowest = [&](Index corner, bool as_sine) {
      double least = infinity;
      for (const Index k : witnesses) {
        const Point offset = mesh_.points[corner] - mesh_.points[k];
        least = std::min(least, dot(smooth_normal(k), as_sine ? unit(offset) : offset));
      }
      return std::abs(least);
    };
    const Vertices& own = mesh_.simplices[simplex];
    const double depth =
        dot(outward, mesh_.points[own[opposite == 0 ? 1 : 0]] - mesh_.points[own[opposite]]);
    return std::ranges::any_of(witnesses, is_across) &&
           lowest(own[opposite], false) < on_wall_fraction * depth &&
           std::ranges::all_of(mesh_.corners(simplex),
                               [&](Index k) { return lowest(k, true) < on_wall_sine; });
  }

  bool is_in_notch(Index simplex) {
    for (int k = 0; k <= mesh_.dimension; ++k) {
      if (voids_.is_wall(simplex, k) && cuts_notch(simplex, k)) return true;
    }
    return false;
  }

  /// A smaller sine over a tangent plane is rounding.
  static constexpr double least_height = 1e-6;

  Voids& voids_;
  const Delaunay& mesh_;
  std::unordered_map<Index, Point> smooth_normals_;
};

}  // namespace

Voids::Voids(const Delaunay& triangulation)
    : mesh(triangulation),
      stars(static_cast<Index>(mesh.points.size()), mesh.simplices),
      is_void(mesh.size()) {
  for (Index far = mesh.point_count; far < std::ssize(mesh.points); ++far) {
    for (const Index simplex : stars[far]) is_void[simplex] = true;
  }
}

std::vector<bool> Voids::exposed() const {
  std::vector<bool> result(mesh.points.size());
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    if (!is_void[simplex]) continue;
    for (const Index vertex : mesh.corners(simplex)) result[vertex] = true;
  }
  return result;
}

Point Voids::area_vector(Index simplex, int opposite) const {
  const std::array<int, 3> face = faces_of_simplex(mesh.dimension)[opposite];
  const auto at = [&](int k) { return mesh.points[mesh.simplices[simplex][face[k]]]; };
  return cross(at(1) - at(0), mesh.dimension == 2 ? Point{0, 0, 1} : at(2) - at(0));
}

Point Voids::mean_normal(Index vertex) const {
  Point sum{};
  double total = 0;
  for_each_wall(vertex, [&](Index simplex, int opposite) {
    const Point area = area_vector(simplex, opposite);
    double angle = 1;
    if (mesh.dimension == 3) {
      Vertices others = facet_vertices(mesh.simplices[simplex], opposite);
      *std::ranges::find(others, vertex) = others[2];
      angle = std::atan2(norm(area), dot(mesh.points[others[0]] - mesh.points[vertex],
                                         mesh.points[others[1]] - mesh.points[vertex]));
    }
    sum = sum + angle * unit(area);
    total += angle;
  });
  return total > 0 ? (1 / total) * sum : sum;
}

bool Voids::is_ahead(Index simplex, const std::array<Point, 4>& normals) const {
  const double fraction = 1.0 / (mesh.dimension + 1);
  Point mean{};
  double slope = 0;
  for (int k = 0; k <= mesh.dimension; ++k) {
    mean = mean + fraction * normals[k];
    slope += fraction * dot(normals[k], toward_centroid(mesh, simplex, mesh.simplices[simplex][k]));
  }
  return slope > (mesh.dimension == 3 && norm(mean) > one_piece_length ? -skin_slope : 0);
}

void open_notches(Voids& voids) { NotchOpener(voids).run(); }

void fill_dimples(Voids& voids, const std::vector<bool>& is_marked) {
  const Delaunay& mesh = voids.mesh;
  const std::vector<bool> is_exposed = voids.exposed();
  std::vector<Index> filled;
  std::vector<Index> open;
  for (Index vertex = 0; vertex < mesh.point_count; ++vertex) {
    if (!is_exposed[vertex] || is_marked[vertex]) continue;
    open.clear();
    std::ranges::copy_if(voids.stars[vertex], std::back_inserter(open),
                         [&](Index simplex) { return voids.is_void[simplex]; });
    if (std::ssize(open) >= mesh.dimension ||
        std::ranges::any_of(open, [&](Index simplex) { return mesh.is_far(simplex); }))
      continue;
    const WallShape with = shape_around(voids, open);
    for (const Index simplex : open) voids.is_void[simplex] = false;
    const WallShape without = shape_around(voids, open);
    for (const Index simplex : open) voids.is_void[simplex] = true;
    if (without.bends < dimple_fraction * with.bends &&
        without.longest_edge < dimple_lengthening * with.longest_edge)
      filled.insert(filled.end(), open.begin(), open.end());
  }
  for (const Index simplex : filled) voids.is_void[simplex] = false;
}

void peel_slivers(Voids& voids) {
  const Delaunay& mesh = voids.mesh;
  std::vector<Index> slivers;
  for (Index simplex = 0; simplex < mesh.size() && mesh.dimension == 3; ++simplex) {
    std::array<Point, 2> sums{};  // of the other faces' normals, and of the walls'
    int walls = 0;
    for (int k = 0; k < 4; ++k) walls += voids.is_wall(simplex, k) ? 1 : 0;
    // With two walls, all its corners are on the boundary, and they stay there.
    if (walls != 2) continue;
    for (int k = 0; k < 4; ++k) {
      Point& sum = sums[voids.is_wall(simplex, k) ? 1 : 0];
      sum = sum + 0.5 * unit(voids.area_vector(simplex, k));
    }
    if (-dot(sums[0], sums[1]) > flat_sliver_cosine) slivers.push_back(simplex);
  }
  for (const Index simplex : slivers) voids.is_void[simplex] = true;
}

}  // namespace gmls::detail
