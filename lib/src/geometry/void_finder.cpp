#include "geometry/void_finder.hpp"

#include <map>

namespace gmls::detail {
namespace {

/// A ball within 60 degrees of straight behind a given normal is in the domain, whatever its size.
constexpr double behind_normal_cosine = -0.5;
/// A selected point has room beside it if its largest ball is this many times its depth. On a
/// jittered grid that is true of many, but a hole needs it of all its points.
constexpr double least_room = 1.3;
/// A face of marked points is the mouth of a bay if it is this many times the size of the smallest
/// such face at each of its corners.
constexpr double mouth_ratio = 2.5;
/// Normals further apart than this cosine belong to walls that face each other.
constexpr double facing_cosine = -0.25;

}  // namespace

VoidFinder::VoidFinder(const Delaunay& mesh, std::span<const Index> origins,
                       const BoundaryMarks& marks)
    : voids(mesh),
      test(voids),
      mesh_(mesh),
      origins_(origins),
      marks_(marks),
      is_marked_(mesh.point_count),
      is_tested_(mesh.size()) {
  using enum BoundaryMarks::Kind;
  for (Index vertex = 0; vertex < mesh.point_count; ++vertex) {
    const BoundaryMarks::Kind kind = marks.kinds[origins[vertex]];
    if (kind == none || test.pole(vertex) < 0 ||
        (kind == selected && test.radius(test.pole(vertex)) < least_room * test.depth(vertex)))
      continue;
    is_marked_[marked_.emplace_back(vertex)] = true;
  }
  std::vector<Index> front = test.overlook_lone_points(is_marked_);
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    const std::span<const Index> corners = mesh.corners(simplex);
    if (!marked_.empty() && is_all_marked(simplex)) {
      std::array<Point, 4> given{};
      std::ranges::transform(corners, given.begin(), [&](Index k) { return given_normal(k); });
      if (std::ranges::all_of(corners, [&](Index k) { return has_normal(k); })) {
        if (voids.is_ahead(simplex, given)) front.push_back(simplex);
      } else if (!voids.is_void[simplex] &&
                 test.starts_void(simplex).verdict != VoidCriterion::Verdict::gap &&
                 !is_behind_a_normal(simplex)) {
        front.push_back(simplex);
      }
    }
    if (voids.is_void[simplex]) front.push_back(simplex);
  }
  grow(std::move(front));
  follow_groups();
}

bool VoidFinder::is_behind_a_normal(Index simplex) const {
  return std::ranges::any_of(mesh_.corners(simplex), [&](Index vertex) {
    return has_normal(vertex) &&
           dot(given_normal(vertex), test.toward_center(vertex, simplex)) < behind_normal_cosine;
  });
}

double VoidFinder::marked_face_size(Index simplex, int opposite) const {
  const Vertices face = facet_vertices(mesh_.simplices[simplex], opposite);
  double longest = 0;
  for (int k = 0; k < mesh_.dimension; ++k) {
    if (!is_marked(face[k])) return infinity;
    longest = std::max(longest,
                       norm(mesh_.points[face[k]] - mesh_.points[face[(k + 1) % mesh_.dimension]]));
  }
  return longest;
}

bool VoidFinder::is_marked_wall(Index simplex, int opposite) const {
  const double size = marked_face_size(simplex, opposite);
  return size < infinity && std::ranges::any_of(mesh_.corners(simplex), [&](Index vertex) {
           if (vertex == mesh_.simplices[simplex][opposite]) return false;
           double smallest = size;
           for (const Index own : voids.stars[vertex]) {
             for (int k = 0; k <= mesh_.dimension; ++k) {
               if (mesh_.simplices[own][k] != vertex)
                 smallest = std::min(smallest, marked_face_size(own, k));
             }
           }
           return size < mouth_ratio * smallest;
         });
}

bool VoidFinder::passes(Index from, int opposite) {
  const Index simplex = mesh_.neighbors[from][opposite];
  if (simplex < 0 || voids.is_void[simplex]) return false;
  const auto marks =
      std::ranges::count_if(mesh_.corners(simplex), [&](Index k) { return is_marked(k); });
  if (marks > 0 && marks <= mesh_.dimension) {
    if (!test.is_plainly_void(simplex) || is_marked_wall(from, opposite)) return false;
  } else if (test.shares_ball(simplex, from)) {
    return !is_behind_a_normal(simplex);
  }
  if (is_tested_[simplex]) return false;
  is_tested_[simplex] = true;
  return test.extends_void(simplex) && !is_behind_a_normal(simplex);
}

void VoidFinder::grow(std::vector<Index> front) {
  for (const Index simplex : front) voids.is_void[simplex] = true;
  while (!front.empty()) {
    const Index from = front.back();
    front.pop_back();
    for (int k = 0; k <= mesh_.dimension; ++k) {
      if (passes(from, k)) voids.is_void[front.emplace_back(mesh_.neighbors[from][k])] = true;
    }
  }
}

// A marked point that no void touches yet faces the largest simplex of marked points that it has.
void VoidFinder::follow_groups() {
  if (std::ranges::all_of(marked_, [&](Index vertex) { return has_normal(vertex); })) return;
  open_notches(voids);
  const std::vector<bool> is_exposed = voids.exposed();
  std::map<Index, Point> facing;
  std::vector<Index> inner;
  for (const Index vertex : marked_) {
    if (is_exposed[vertex] || has_normal(vertex)) continue;
    Index largest = -1;
    for (const Index simplex : voids.stars[vertex]) {
      if (is_all_marked(simplex) && (largest < 0 || test.radius(simplex) > test.radius(largest)))
        largest = simplex;
    }
    largest < 0 ? inner.push_back(vertex)
                : static_cast<void>(facing[vertex] = test.toward_center(vertex, largest));
  }
  // Marks along an interface enclose nothing, though a bend in it has such a simplex.
  for (const Index vertex : inner) {
    for (const Index simplex : voids.stars[vertex]) {
      for (const Index other : mesh_.corners(simplex)) facing.erase(other);
    }
  }
  std::vector<Index> found;
  for (const auto& [vertex, direction] : facing) {
    for (const Index simplex : voids.stars[vertex]) {
      if (!is_all_marked(simplex)) continue;
      std::array<Point, 4> own{};
      std::ranges::transform(mesh_.corners(simplex), own.begin(), [&](Index k) {
        return facing.contains(k) ? facing.at(k)
               : has_normal(k)    ? given_normal(k)
                                  : unit(voids.mean_normal(k));
      });
      if (voids.is_ahead(simplex, own)) found.push_back(simplex);
    }
  }
  for (const Index simplex : found) voids.is_void[simplex] = true;
}

std::vector<Index> VoidFinder::find_holes() {
  std::vector<Index> in_doubt;
  const auto judge = [&](Index simplex) {
    if (voids.is_void[simplex]) return;
    auto [verdict, inside] = test.starts_void(simplex);
    if (verdict == VoidCriterion::Verdict::doubtful) in_doubt.push_back(simplex);
    if (verdict == VoidCriterion::Verdict::hole) grow(std::move(inside));
  };
  for (Index vertex = 0; vertex < mesh_.point_count; ++vertex) {
    const Index simplex = test.pole(vertex);
    if (simplex >= 0 && mesh_.simplices[simplex][0] == vertex && !is_behind_a_normal(simplex))
      judge(simplex);
  }
  // Each hole that is found may lift the doubt from the next, as along a chain of islands.
  for (std::size_t before = 0; std::exchange(before, in_doubt.size()) != in_doubt.size();) {
    for (const Index simplex : std::exchange(in_doubt, {})) judge(simplex);
  }
  fill_dimples(voids, is_marked_);
  open_notches(voids);
  std::erase_if(in_doubt, [&](Index simplex) { return voids.is_void[simplex]; });
  for (Index& simplex : in_doubt) {
    simplex = std::ranges::min(mesh_.corners(simplex), {}, [&](Index k) { return origins_[k]; });
  }
  return in_doubt;
}

std::vector<bool> VoidFinder::find_dents() const {
  std::vector<bool> is_dent(mesh_.point_count);
  if (marked_.empty()) return is_dent;
  std::vector<bool> is_waiting = voids.exposed();
  for (Index start = 0; start < mesh_.point_count; ++start) {
    if (!is_waiting[start] || is_marked(start) || is_stray(start)) continue;
    is_waiting[start] = false;
    std::vector<Index> piece{start};
    std::size_t beside_marks = 0;

    for (std::size_t next = 0; next < piece.size(); ++next) {
      const Index vertex = piece[next];
      bool meets_marks = false;
      voids.for_each_wall(vertex, [&](Index simplex, int opposite) {
        for (const Index other : facet_vertices(mesh_.simplices[simplex], opposite)) {
          if (other < 0) continue;
          meets_marks = meets_marks || is_marked(other);
          if (is_waiting[other] && !is_marked(other)) is_waiting[piece.emplace_back(other)] = false;
        }
      });
      beside_marks += meets_marks ? 1 : 0;
    }
    // They span no more than one face.
    for (const Index vertex : piece)
      is_dent[vertex] = beside_marks == piece.size() && std::ssize(piece) <= mesh_.dimension;
  }
  return is_dent;
}

// A point inside a face sees the void through that face, or in 3D through two. One outside it has
// void all around one side.
std::vector<Index> VoidFinder::fill_dents() {
  const std::vector<bool> is_dent = find_dents();
  std::vector<Index> outside;
  std::vector<Index> open;
  for (Index vertex = 0; vertex < mesh_.point_count; ++vertex) {
    if (!is_dent[vertex]) continue;
    open.clear();
    std::ranges::copy_if(voids.stars[vertex], std::back_inserter(open),
                         [&](Index simplex) { return voids.is_void[simplex]; });
    if (std::ssize(open) >= mesh_.dimension) {
      outside.push_back(vertex);
      continue;
    }
    for (const Index simplex : open) voids.is_void[simplex] = mesh_.is_far(simplex);
  }
  return outside;
}

std::vector<Index> VoidFinder::clear_slits() {
  const auto is_ahead = [&](Index wall, Index vertex) {
    return dot(given_normal(wall), mesh_.points[vertex] - mesh_.points[wall]) > 0;
  };
  // A vertex's wall is itself, or the nearest one with a normal that it is joined to and behind.
  std::vector<Index> walls(mesh_.points.size(), -1);
  for (const Index wall : marked_) {
    if (!has_normal(wall)) continue;
    walls[wall] = wall;
    for (const Index simplex : voids.stars[wall]) {
      for (const Index k : mesh_.corners(simplex)) {
        if (k >= mesh_.point_count || is_marked(k) || is_ahead(wall, k)) continue;
        if (walls[k] < 0 || squared_norm(mesh_.points[wall] - mesh_.points[k]) <
                                squared_norm(mesh_.points[walls[k]] - mesh_.points[k]))
          walls[k] = wall;
      }
    }
  }
  const auto crosses = [&](Index a, Index b) {
    return walls[a] >= 0 && walls[b] >= 0 &&
           dot(given_normal(walls[a]), given_normal(walls[b])) < facing_cosine &&
           is_ahead(walls[a], b) && is_ahead(walls[b], a);
  };
  std::vector<Index> exposed;
  for (Index simplex = 0; simplex < mesh_.size(); ++simplex) {
    const auto [a, b, c, d] = mesh_.simplices[simplex];
    if (voids.is_void[simplex] ||
        !(crosses(a, b) || crosses(a, c) || crosses(a, d) || crosses(b, c) || crosses(b, d) ||
          crosses(c, d)) ||
        is_all_marked(simplex))
      continue;
    voids.is_void[simplex] = true;
    std::ranges::copy_if(mesh_.corners(simplex), std::back_inserter(exposed),
                         [&](Index k) { return !is_marked(k); });
  }
  return exposed;
}

std::vector<Point> VoidFinder::normals() const {
  const std::vector<bool> is_exposed = voids.exposed();
  std::vector<Point> result(mesh_.points.size());
  for (Index vertex = 0; vertex < mesh_.point_count; ++vertex) {
    if (has_normal(vertex)) {
      result[vertex] = given_normal(vertex);
    } else if (is_exposed[vertex]) {
      result[vertex] = unit(voids.mean_normal(vertex));
    }
  }
  return result;
}

}  // namespace gmls::detail
