#include "geometry/delaunay.hpp"

#include <bit>
#include <numeric>

#include "geometry/predicates.hpp"
#include "gmls/error.hpp"
#include "support/buffer.hpp"
#include "support/memory.hpp"

namespace gmls::detail {
namespace {

/// In diagonals of the cloud. A simplex on the hull is missing if its ball reaches that far.
constexpr double far_radius = 1000;
/// Weights go up to this fraction of the squared distance to the nearest point.
constexpr double tie_weight = 0.02;
/// Each round of insertions has 2 to this power times the points of the one before. Random rounds
/// keep cavities small, and the given order within a round keeps walks short.
constexpr int round_bits = 3;
constexpr int most_rounds = 16;

std::uint64_t scrambled(std::uint64_t bits) {
  constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
  for (int pass = 0; pass < 3; ++pass) bits = (bits ^ bits >> 29U) * golden + golden;
  return bits ^ bits >> 32U;
}

std::vector<Index> in_random_rounds(std::span<const Index> vertices) {
  std::array<std::vector<Index>, most_rounds> rounds;
  for (const Index vertex : vertices) {
    const int round = std::countr_zero(scrambled(vertex)) / round_bits;
    rounds[std::max(0, most_rounds - 1 - round)].push_back(vertex);
  }
  std::vector<Index> order;
  order.reserve(vertices.size());
  for (const std::vector<Index>& round : rounds)
    order.insert(order.end(), round.begin(), round.end());
  return order;
}

/// For a Buffer that can grow.
template <class T>
struct HugePages {
  using value_type = T;
  static T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_bytes(count * sizeof(T)));
  }
  static void deallocate(T* block, std::size_t /*count*/) { std::free(block); }
  bool operator==(const HugePages&) const = default;
};

/// Inserts points one at a time: the simplices whose balls hold the point form a cavity, and the
/// point is joined to the cavity's faces.
template <int D>
class BowyerWatson {
 public:
  /// Triangulates these of the target's points, inside its far corners.
  BowyerWatson(const Delaunay& target, std::span<const Index> vertices)
      : points_(target.points.size()), edge_from_(D == 2 ? target.points.size() : 0) {
    // A power of two, which rounds nothing, brings the cloud to a size of about 1.
    const double scale =
        std::ldexp(1.0, -std::ilogb(norm(target.points.back() - target.points[0]) / far_radius));
    for (std::size_t k = 0; k < points_.size(); ++k) {
      for (int axis = 0; axis < D; ++axis) points_[k][axis] = scale * target.points[k][axis];
      points_[k][D] = scale * target.weights[k] * scale;
    }
    cells_.reserve((D == 2 ? 2 : 7) * vertices.size() + 1);
    Cell& all = cells_.emplace_back();
    std::iota(all.corners.begin(), all.corners.end(), target.point_count);
    all.across.fill(-1);
    for (const Index vertex : in_random_rounds(vertices)) insert(vertex);
  }

  void write(std::vector<Vertices>& simplices, std::vector<Vertices>& neighbors) {
    for (const Index cell : unused_) cells_[cell].mark = -1;
    Index count = 0;
    for (Cell& cell : cells_) cell.mark = cell.mark < 0 ? -1 : count++;
    simplices.reserve(count);
    neighbors.reserve(count);
    for (const Cell& cell : cells_) {
      if (cell.mark < 0) continue;
      Vertices& corners = simplices.emplace_back(Vertices{-1, -1, -1, -1});
      Vertices& across = neighbors.emplace_back(corners);
      for (int k = 0; k <= D; ++k) {
        corners[k] = cell.corners[k];
        if (cell.across[k] >= 0) across[k] = cells_[cell.across[k] / 4].mark;
      }
    }
  }

  /// The simplices that inserting these vertices would replace.
  [[nodiscard]] std::vector<Vertices> replaced_by(std::span<const Index> vertices) {
    std::vector<Index> found;
    for (const Index vertex : vertices) {
      if (find_cavity(vertex)) found.insert(found.end(), cavity_.begin(), cavity_.end());
    }
    std::ranges::sort(found);
    found.erase(std::ranges::unique(found).begin(), found.end());
    std::vector<Vertices> simplices(found.size(), {-1, -1, -1, -1});
    for (std::size_t k = 0; k < found.size(); ++k)
      std::ranges::copy(cells_[found[k]].corners, simplices[k].begin());
    return simplices;
  }

 private:
  /// A side is 4 times a cell, plus the corner that it is opposite.
  struct Cell {
    std::array<Index, D + 1> corners;
    std::array<Index, D + 1> across;  ///< the neighbour's side, or -1
    Index mark = 0;                   ///< stamp_ in the cavity, and stamp_ + 1 beside it
  };
  struct Face {
    std::array<Index, D> corners;
    Index outer;  ///< the side that stays
  };
  /// A side of a new cell that waits for its neighbour, under the edge of the cavity that it has.
  struct OpenSide {
    std::uint64_t edge;
    Index side;
    Index stamp;
  };
  static constexpr auto face_corners = faces_of_simplex(D);

  [[nodiscard]] bool holds(const Cell& cell, const WeightedPoint<D>& point) const {
    WeightedSimplex<D> corners;
    for (int k = 0; k <= D; ++k) corners[k] = &points_[cell.corners[k]];
    return is_in_ball<D>(corners, point);
  }

  /// Crosses faces that have the point beyond them. In a Delaunay triangulation that cannot cycle.
  template <class IsNegative>
  void walk(const WeightedPoint<D>& point, const IsNegative& is_negative) {
    WeightedSimplex<D> trial{&point};
    for (int entry = -1, k = 0; k <= D; ++k) {
      if (k == entry) continue;
      const Cell& cell = cells_[current_];
      for (int j = 0; j < D; ++j) trial[j + 1] = &points_[cell.corners[face_corners[k][j]]];
      if (!is_negative(trial)) continue;
      current_ = cell.across[k] / 4;
      entry = cell.across[k] % 4;
      k = -1;
    }
  }

  /// False if the vertex repeats another.
  bool find_cavity(Index vertex) {
    const WeightedPoint<D> point = points_[vertex];
    // Any ball that holds the point will do, so a grid's many ties seldom need settling.
    walk(point, [](const auto& trial) { return is_clearly_negative<D>(trial); });
    if (!holds(cells_[current_], point)) {
      walk(point, [](const auto& trial) { return exact_orientation<D>(trial) < 0; });
      if (!holds(cells_[current_], point)) return false;
    }
    const Index inside = stamp_ += 2;
    cells_[current_].mark = inside;
    cavity_.assign(1, current_);
    faces_.clear();
    for (std::size_t next = 0; next < cavity_.size(); ++next) {
      const Cell& cell = cells_[cavity_[next]];
#pragma GCC unroll 4
      for (int k = 0; k <= D; ++k) {
        const Index side = cell.across[k];
        if (side >= 0) {
          Cell& other = cells_[side >> 2];
          if (other.mark == inside) continue;
          if (other.mark < inside && holds(other, point)) {
            other.mark = inside;
            cavity_.push_back(side >> 2);
            continue;
          }
          other.mark = inside + 1;
        }
        Face& face = faces_.emplace_back();
        for (int j = 0; j < D; ++j) face.corners[j] = cell.corners[face_corners[k][j]];
        face.outer = side;
      }
    }
    return true;
  }

  void insert(Index vertex) {
    if (!find_cavity(vertex)) return;
    // The cavity's cells are used again, one for each face.
    for (; cavity_.size() > faces_.size(); cavity_.pop_back()) unused_.push_back(cavity_.back());
    for (; cavity_.size() < faces_.size() && !unused_.empty(); unused_.pop_back())
      cavity_.push_back(unused_.back());
    for (; cavity_.size() < faces_.size(); cells_.emplace_back())
      cavity_.push_back(static_cast<Index>(cells_.size()));
    for (std::size_t k = 0; k < faces_.size(); ++k) {
      const auto& [corners, outer] = faces_[k];
      Cell& cell = cells_[cavity_[k]];
      cell.corners[0] = vertex;
      for (int j = 0; j < D; ++j) cell.corners[j + 1] = corners[j];
      cell.across[0] = outer;
      if (outer >= 0) cells_[outer >> 2].across[outer & 3] = 4 * cavity_[k];
      if constexpr (D == 2) edge_from_[corners[0]] = cavity_[k];
    }
    D == 2 ? link_triangles() : link_tetrahedra();
    current_ = cavity_.back();
  }

  void join(Index side, Index other) {
    cells_[side >> 2].across[side & 3] = other;
    cells_[other >> 2].across[other & 3] = side;
  }

  void link_triangles() {
    for (const Index cell : cavity_)
      join(4 * cell + 1, 4 * edge_from_[cells_[cell].corners[2]] + 2);
  }

  /// The two faces at an edge of the cavity run along it in opposite directions.
  void link_tetrahedra() {
    constexpr std::size_t slots_for_a_face = 16;  // so that few edges collide
    const std::size_t slots = std::bit_ceil(slots_for_a_face * faces_.size());
    if (open_sides_.size() < slots) open_sides_.resize(slots);
    const int shift = std::countl_zero(std::uint64_t{slots}) + 1;
    const auto edge_of = [](Index from, Index to) {
      return std::uint64_t{static_cast<std::uint32_t>(from)} << 32U |
             static_cast<std::uint32_t>(to);
    };
    const auto slot_of = [&](std::uint64_t edge) { return edge * 0x9e3779b97f4a7c15 >> shift; };
    const auto for_each_side = [&](const auto& visit) {
      for (std::size_t k = 0; k < faces_.size(); ++k) {
        const std::array<Index, D>& corners = faces_[k].corners;
#pragma GCC unroll 3
        for (int j = 0; j < D; ++j)
          visit(cavity_[k], j + 1, corners[(j + 1) % D], corners[(j + 2) % D]);
      }
    };
    for_each_side([&](Index cell, int corner, Index from, Index to) {
      const std::uint64_t edge = edge_of(from, to);
      std::size_t slot = slot_of(edge);
      while (open_sides_[slot].stamp == stamp_) slot = (slot + 1) & (slots - 1);
      open_sides_[slot] = {edge, 4 * cell + corner, stamp_};
    });
    for_each_side([&](Index cell, int corner, Index from, Index to) {
      const std::uint64_t edge = edge_of(to, from);
      std::size_t slot = slot_of(edge);
      while (open_sides_[slot].edge != edge) slot = (slot + 1) & (slots - 1);
      cells_[cell].across[corner] = open_sides_[slot].side;
    });
  }

  Buffer<WeightedPoint<D>> points_;
  std::vector<Cell, HugePages<Cell>> cells_;
  std::vector<Index> unused_;
  Index current_ = 0;
  Index stamp_ = 0;
  std::vector<Index> cavity_;
  std::vector<Face> faces_;
  std::vector<Index> edge_from_;      ///< in 2D, the new cell whose face starts at each vertex
  std::vector<OpenSide> open_sides_;  ///< in 3D, a hash table
};

}  // namespace

double tie_breaking_weight(const Point& point, double gap) {
  std::uint64_t bits = 0;
  for (const double x : point) bits = scrambled(bits ^ std::bit_cast<std::uint64_t>(x));
  return tie_weight * gap * gap * (static_cast<double>(bits >> 11U) * 0x1p-53);
}

Delaunay::Delaunay(std::vector<Point> given, std::vector<double> given_weights, int axes)
    : dimension(axes),
      point_count(static_cast<Index>(given.size())),
      points(std::move(given)),
      weights(std::move(given_weights)) {
  const double bytes_for_a_point = dimension == 2 ? 200 : 550;
  require_memory(bytes_for_a_point * point_count, 0, "the triangulation",
                 "give a mesh with cells, or use fewer points");
  // A tetrahedron's four sides must have numbers, and a point has about seven tetrahedra.
  if (point_count > std::numeric_limits<Index>::max() / (dimension == 2 ? 10 : 32))
    throw InputError("the cloud has too many points to triangulate\n  give a mesh with cells");
  Box box;
  for (const Point& point : points) box.include(point);
  const double size = box.diagonal() > 0 ? box.diagonal() : 1 + norm(box.center());
  // A regular simplex of positive volume, turned so that no face is parallel to an axis.
  const std::vector<Point> directions =
      dimension == 2
          ? std::vector<Point>{{0.96, 0.28, 0}, {-0.72, 0.69, 0}, {-0.24, -0.97, 0}}
          : std::vector<Point>{{1, -1.1, -0.9}, {1.1, 1, 0.9}, {-0.9, 1, -1.1}, {-1.1, -0.9, 1}};
  for (const Point& direction : directions)
    points.push_back(box.center() + far_radius * size * unit(direction));
  weights.resize(points.size());
  std::vector<Index> all(point_count);
  std::iota(all.begin(), all.end(), 0);
  dimension == 2 ? BowyerWatson<2>(*this, all).write(simplices, neighbors)
                 : BowyerWatson<3>(*this, all).write(simplices, neighbors);
}

Point Delaunay::center(Index simplex, double weight_factor) const {
  const Vertices& own = simplices[simplex];
  const auto edge = [&](int k) { return points[own[k]] - points[own[0]]; };
  const auto height = [&](int k) {
    return squared_norm(edge(k)) - weight_factor * (weights[own[k]] - weights[own[0]]);
  };
  const Point a = edge(1);
  const Point b = edge(2);
  if (dimension == 2) {
    const double factor = 0.5 / std::abs(a[0] * b[1] - a[1] * b[0]);
    return {factor * (height(1) * b[1] - height(2) * a[1]),
            factor * (height(2) * a[0] - height(1) * b[0]), 0};
  }
  const Point c = edge(3);
  return 0.5 / std::abs(dot(a, cross(b, c))) *
         (height(1) * cross(b, c) + height(2) * cross(c, a) + height(3) * cross(a, b));
}

// The hole is filled by the simplices of its own corners whose balls hold a removed vertex.
void Delaunay::remove(std::span<const Index> vertices) {
  std::vector<bool> is_removed(points.size());
  for (const Index vertex : vertices) is_removed[vertex] = true;
  std::vector<Index> renumbered(size(), -1);
  std::vector<Index> rim;
  Index kept = 0;
  for (Index simplex = 0; simplex < size(); ++simplex) {
    if (std::ranges::none_of(corners(simplex), [&](Index k) { return is_removed[k]; })) {
      renumbered[simplex] = kept;
      simplices[kept] = simplices[simplex];
      neighbors[kept++] = neighbors[simplex];
    } else {
      std::ranges::copy_if(corners(simplex), std::back_inserter(rim),
                           [&](Index k) { return k < point_count && !is_removed[k]; });
    }
  }
  simplices.resize(kept);
  neighbors.resize(kept);
  std::vector<Index> open;
  for (Index simplex = 0; simplex < kept; ++simplex) {
    for (Index& other : neighbors[simplex]) {
      if (other < 0) continue;
      other = renumbered[other];
      if (other < 0) open.push_back(simplex);
    }
  }
  std::ranges::sort(rim);
  rim.erase(std::ranges::unique(rim).begin(), rim.end());
  for (const Vertices& simplex : dimension == 2
                                     ? BowyerWatson<2>(*this, rim).replaced_by(vertices)
                                     : BowyerWatson<3>(*this, rim).replaced_by(vertices)) {
    open.push_back(size());
    simplices.push_back(simplex);
    neighbors.push_back({-1, -1, -1, -1});
  }
  link(std::move(open));
}

void Delaunay::link(std::vector<Index> among) {
  std::ranges::sort(among);
  among.erase(std::ranges::unique(among).begin(), among.end());
  std::vector<std::tuple<Vertices, Index, int>> faces;
  for (const Index simplex : among) {
    for (int k = 0; k <= dimension; ++k)
      faces.emplace_back(facet_vertices(simplices[simplex], k), simplex, k);
  }
  std::ranges::sort(faces);
  for (std::size_t k = 1; k < faces.size(); ++k) {
    const auto& [face, simplex, corner] = faces[k];
    const auto& [other_face, other, other_corner] = faces[k - 1];
    if (face != other_face) continue;
    neighbors[simplex][corner] = other;
    neighbors[other][other_corner] = simplex;
  }
}

}  // namespace gmls::detail
