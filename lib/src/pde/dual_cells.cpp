#include "pde/dual_cells.hpp"

#include <numeric>

namespace gmls::detail {
namespace {

/// How far outside a simplex it may be split, as minus a barycentric coordinate. Further out, its
/// pieces would leave the domain. The circumcentres of a rectangular grid need this much.
constexpr double largest_overhang = 0.5;
/// A wall curves over a face if its normals are within 32 degrees of the face's. At a box's edge
/// they are 45 degrees off.
constexpr double curved_wall_cosine = 0.85;
/// A cell's size is at least this fraction of the tetrahedra at its point. Its volume is a quarter
/// of them on average, and falls this low only where signed pieces cancel.
constexpr double least_star_fraction = 1.0 / 16;

using Tetrahedron = std::array<Point, 4>;

/// One piece for each corner, edge at that corner, and face at that edge.
constexpr int pieces_per_corner = 6;
using PieceValues = Eigen::Array<double, 4 * pieces_per_corner, 1>;

/// The circumcentre of the simplex of 0 and `edges`, from its barycentric coordinates along them,
/// but drawn toward the centroid until none is below -largest_overhang.
template <std::size_t N>
Point drawn_in(const std::array<Point, N>& edges, const std::array<double, N>& coordinates) {
  constexpr double middle = 1.0 / (N + 1);
  const double first = 1 - std::reduce(coordinates.begin(), coordinates.end());
  const double least = std::min(first, std::ranges::min(coordinates));
  const double kept = std::min(1.0, (middle + largest_overhang) / std::abs(middle - least));
  Point center{};
  for (std::size_t k = 0; k < N; ++k) {
    // A flat simplex has no circumcentre.
    const double off_middle = std::isfinite(first) ? kept * (coordinates[k] - middle) : 0;
    center = center + (middle + off_middle) * edges[k];
  }
  return center;
}

/// Of the triangle of 0, a and b.
Point split_center(const Point& a, const Point& b) {
  const double scale = 0.5 / squared_norm(cross(a, b));
  return drawn_in<2>(
      {a, b}, {scale * squared_norm(b) * dot(a, a - b), scale * squared_norm(a) * dot(b, b - a)});
}

/// Of the tetrahedron of 0, a, b and c.
Point split_center(const Point& a, const Point& b, const Point& c) {
  const double scale = 1 / dot(a, cross(b, c));
  const std::array duals{scale * cross(b, c), scale * cross(c, a), scale * cross(a, b)};
  const Point center =
      0.5 * (squared_norm(a) * duals[0] + squared_norm(b) * duals[1] + squared_norm(c) * duals[2]);
  return drawn_in<3>({a, b, c},
                     {dot(center, duals[0]), dot(center, duals[1]), dot(center, duals[2])});
}

/// The tetrahedra that one is split into. Each has one of its corners, which is the piece's origin.
struct DualPieces {
  /// Corner 0 is at the origin.
  explicit DualPieces(const Tetrahedron& x) {
    const Point center = split_center(x[1], x[2], x[3]);
    constexpr auto faces = faces_of_simplex(3);
    Tetrahedron face_centers;
    for (int k = 0; k < 4; ++k) {
      const auto [a, b, c] = faces[k];
      face_centers[k] = x[a] + split_center(x[b] - x[a], x[c] - x[a]);
    }
    for (int corner = 0, piece = 0; corner < 4; ++corner) {
      const Point to_center = center - x[corner];
      for (int k = 0; k < 3; ++k) {
        const Point to_edge = 0.5 * (x[faces[corner][k]] - x[corner]);
        const Point across = cross(to_center, to_edge);
        for (const int turn : {2, 1}) {
          const Point to_face = face_centers[faces[corner][(k + turn) % 3]] - x[corner];
          determinants[piece] = (turn == 2 ? 1 : -1) * dot(across, to_face);
          for (int axis = 0; axis < 3; ++axis) {
            edges[0][axis][piece] = to_edge[axis];
            edges[1][axis][piece] = to_face[axis];
            edges[2][axis][piece] = to_center[axis];
          }
          ++piece;
        }
      }
    }
  }

  std::array<std::array<PieceValues, 3>, 3> edges;  ///< from the origin, by axis
  PieceValues determinants;                         ///< 6 times the signed volumes
};

/// Over the tetrahedron of 0, u, v and w, the integral of x^a / a! is det(u, v, w) / (|a| + 3)!
/// times the coefficient of t^a in 1 / ((1 - t.u) (1 - t.v) (1 - t.w)).
class PieceMoments {
 public:
  explicit PieceMoments(const Basis& basis) : series_(basis.size()) {
    for (int monomial = 0; monomial < basis.size(); ++monomial) {
      factors_.push_back(1 / factorial(total_order(basis.exponents(monomial)) + 3));
      for (int axis = 0; axis < 3; ++axis) {
        Exponents lower = basis.exponents(monomial);
        if (--lower[axis] >= 0) steps_.push_back({monomial, axis, basis.index(lower)});
      }
    }
  }

  /// Adds each piece to the column of its corner.
  void add(const DualPieces& pieces, const Vertices& corners, Eigen::MatrixXd& moments) {
    for (PieceValues& coefficient : series_) coefficient.setZero();
    series_[0] = pieces.determinants;
    for (const auto& edge : pieces.edges) {
      for (const auto& [monomial, axis, lower] : steps_)
        series_[monomial] += edge[axis] * series_[lower];
    }
    for (Eigen::Index corner = 0; corner < 4; ++corner) {
      for (int i = 0; i < std::ssize(series_); ++i) {
        moments(i, corners[corner]) +=
            factors_[i] * series_[i].segment<pieces_per_corner>(corner * pieces_per_corner).sum();
      }
    }
  }

 private:
  std::vector<std::array<int, 3>> steps_;  ///< a monomial, an axis, and their quotient; ascending
  std::vector<double> factors_;
  std::vector<PieceValues> series_;
};

/// The triangles that only one tetrahedron has, anticlockwise from outside.
std::vector<std::array<Index, 3>> wall_triangles(const Domain& domain,
                                                 std::span<const Vertices> simplices) {
  std::vector<std::pair<Vertices, std::array<Index, 3>>> faces;
  for (const Vertices& simplex : simplices) {
    for (int k = 0; k < 4; ++k) {
      const auto [a, b, c] = faces_of_simplex(3)[k];
      const std::array face{simplex[a], simplex[b], simplex[c]};
      if (std::ranges::all_of(face, [&](Index point) { return domain.on_wall(point); }))
        faces.emplace_back(facet_vertices(simplex, k), face);
    }
  }
  std::ranges::sort(faces);
  std::vector<std::array<Index, 3>> walls;
  for (std::size_t k = 0; k < faces.size(); ++k) {
    if ((k == 0 || faces[k - 1].first != faces[k].first) &&
        (k + 1 == faces.size() || faces[k + 1].first != faces[k].first))
      walls.push_back(faces[k].second);
  }
  return walls;
}

/// The normal at a point of the smooth wall that a face stands for, or 0 if there is none.
Point smooth_wall_normal(const Domain& domain, Index point, const Point& face_normal) {
  Point best = domain.normal(point);
  for (const Side& side : domain.sides(point)) {
    if (dot(side.normal, face_normal) > dot(best, face_normal)) best = side.normal;
  }
  return dot(best, face_normal) > curved_wall_cosine ? best : Point{};
}

/// The wall's height over a triangle is taken to be quadratic, and integrated at the middles of the
/// edges. Each end's normal gives a height there, and the lesser counts, so a flat wall stays flat.
void add_wall_gap(const Domain& domain, const std::array<Index, 3>& face, DualCells& cells) {
  const Point area = 0.5 * cross(domain.chord(face[0], face[1]), domain.chord(face[0], face[2]));
  std::array<Point, 3> normals{};
  for (int k = 0; k < 3; ++k) normals[k] = smooth_wall_normal(domain, face[k], unit(area));
  std::vector<double> values(cells.basis.size());
  for (int k = 0; k < 3; ++k) {
    const int next = (k + 1) % 3;
    const Point edge = domain.chord(face[k], face[next]);
    const double first = -dot(normals[k], edge) / 4;
    const double second = dot(normals[next], edge) / 4;
    const double height = std::clamp(0.0, std::min(first, second), std::max(first, second));
    for (const auto& [end, toward] : {std::pair{face[k], 0.5}, {face[next], -0.5}}) {
      cells.basis.evaluate(toward * edge, height * norm(area) / 6, values.data());
      for (int i = 0; i < cells.basis.size(); ++i)
        cells.moments(i, end) += values[i] / cells.basis.factorial_of(i);
    }
  }
}

/// From moments about 0 to those about `center`. Both series have the factor exp(t.x).
void shift_moments(const Basis& basis, const Point& center, Eigen::Ref<Eigen::VectorXd> moments) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = basis.size() - 1; i > 0; --i) {
      Exponents lower = basis.exponents(i);
      double factor = 1;
      for (int power = 1; --lower[axis] >= 0; ++power) {
        factor *= -center[axis] / power;
        moments[i] += factor * moments[basis.index(lower)];
      }
    }
  }
}

}  // namespace

DualCells::DualCells(const Domain& domain, int degree)
    : basis(3, std::max(degree, 1)),
      moments(Eigen::MatrixXd::Zero(basis.size(), domain.size())),
      sizes(Eigen::VectorXd::Zero(domain.size())) {
  const std::vector<Vertices> simplices = domain.delaunay_simplices();
  PieceMoments integrals(basis);
  for (const Vertices& corners : simplices) {
    Tetrahedron x{};
    for (int k = 1; k < 4; ++k) x[k] = domain.chord(corners[0], corners[k]);
    integrals.add(DualPieces(x), corners, moments);
    const double volume = std::abs(dot(x[1], cross(x[2], x[3]))) / 6;
    for (const Index point : corners) sizes[point] += least_star_fraction * volume;
  }
  for (const auto& face : wall_triangles(domain, simplices)) add_wall_gap(domain, face, *this);
  for (Index point = 0; point < domain.size(); ++point) {
    sizes[point] = std::max(sizes[point], moments(0, point));
    Point shift{};
    for (int axis = 0; axis < 3; ++axis) {
      Exponents first{};
      first[axis] = 1;
      if (sizes[point] > 0) shift[axis] = moments(basis.index(first), point) / sizes[point];
      centers.push_back(domain.position(point)[axis] + shift[axis]);
    }
    shift_moments(basis, shift, moments.col(point));
  }
}

}  // namespace gmls::detail
