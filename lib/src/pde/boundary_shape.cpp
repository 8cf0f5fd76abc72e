// Normals and corners, from the boundary's own points.

#include <numeric>
#include <set>

#include "fit/least_norm.hpp"
#include "pde/boundary.hpp"

namespace gmls::detail {
namespace {

/// The kernel's support over the reach, which leaves the farthest point some weight.
constexpr double normal_support = 1.2;
/// A fit that misses a point by more, over the support, spans a corner or noise.
constexpr double smooth_miss = 0.002;
/// The slope of 35 degrees. A fit that turns the normal further has taken another face.
constexpr double steepest_tilt = 0.7;
/// A point is on the same face if its normal is within 41 degrees, and it lies within 33 degrees
/// of the tangent plane. Both are under the 45 degrees that a box's corner differs by.
constexpr double same_face_cosine = 0.75;
constexpr double same_face_sine = 0.55;
/// Faces meet at a corner if their normals differ by 37 degrees, and its point lies within 6
/// degrees of the tangent plane of each. A smooth wall would need a kink to do both.
constexpr double corner_cosine = 0.8;
constexpr double corner_sine = 0.1;
/// A point of each side lies within this many rings of faces of a corner, or on a rim among this
/// many nearest.
constexpr int corner_rings = 3;
constexpr int corner_neighbors = 4;

/// How many points a fit of the wall's height takes.
int fit_count(int dimension, int degree) {
  return (dimension - 1) * basis_size(dimension - 1, degree) + 1;
}

/// Fits the height above the tangent plane. Nothing if the points are too few, or too rough.
std::optional<Point> fitted_normal(int dimension, const Point& normal,
                                   std::span<const Neighbor> near, int degree) {
  const Basis basis(dimension - 1, degree);
  const int count = std::min(static_cast<int>(near.size()), fit_count(dimension, degree));
  if (count < basis.size()) return std::nullopt;
  const Point first = unit(near[0].offset - dot(near[0].offset, normal) * normal);
  const Point second = cross(normal, first);
  const double reach = normal_support * norm(near[count - 1].offset);
  std::vector<Point> places{Point{}};
  std::vector<double> heights{0};
  std::vector<double> kernel{1};
  for (const Neighbor& other : near.first(count)) {
    const Point d = (1 / reach) * other.offset;
    places.push_back({dot(d, first), dimension == 3 ? dot(d, second) : 0, 0});
    heights.push_back(dot(d, normal));
    kernel.push_back(integer_power(1 - norm(d), 2));
  }
  LeastNormSolver solver;
  if (!solver.factorize(basis, places, kernel)) return std::nullopt;
  std::vector<double> weights(places.size());
  std::vector<double> polynomial;
  for (int monomial = 0; monomial < basis.size(); ++monomial) {
    std::vector<double> wanted(basis.size());
    wanted[monomial] = 1;
    solver.solve(wanted, weights);
    polynomial.push_back(std::inner_product(weights.begin(), weights.end(), heights.begin(), 0.0));
  }
  std::vector<double> values(basis.size());
  for (std::size_t j = 0; j < places.size(); ++j) {
    basis.evaluate(places[j], 1, values.data());
    const double miss =
        std::inner_product(values.begin(), values.end(), polynomial.begin(), -heights[j]);
    if (std::abs(miss) > smooth_miss) return std::nullopt;
  }
  Point tilt = polynomial[basis.index({1, 0, 0})] * first;
  if (dimension == 3) tilt = tilt + polynomial[basis.index({0, 1, 0})] * second;
  return norm(tilt) < steepest_tilt ? std::optional(unit(normal - tilt)) : std::nullopt;
}

/// The neighbours whose tangent planes pass through the point, one for each direction.
std::vector<Side> sides_at(const Domain& domain, const std::vector<Neighbor>& near,
                           const std::set<Index>& left_out) {
  std::vector<Side> sides;
  for (const Neighbor& other : near) {
    const Point normal = domain.normal(other.point);
    const auto is_same = [&](const Side& side) {
      return std::abs(dot(side.normal, normal)) > corner_cosine;
    };
    if (!left_out.contains(other.point) &&
        std::abs(dot(normal, unit(other.offset))) < corner_sine &&
        std::ranges::none_of(sides, is_same))
      sides.push_back({normal, other.point});
  }
  return sides;
}

}  // namespace

BoundaryPoints::BoundaryPoints(const Domain& domain) : domain_(domain) {
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.on_wall(point) && domain.original(point) == point) points.push_back(point);
  }
  if (!points.empty()) tree_.emplace(tree_among(domain.cloud, points));
}

std::vector<Neighbor> BoundaryPoints::near(Index point, int count) const {
  if (!tree_) return {};
  std::vector<Index> slots;
  tree_->nearest(domain_.position(point), count + 1, slots);
  return domain_.neighbors_at(point, domain_.position(point), tree_->points(), slots);
}

void refine_normals(Domain& domain, const BoundaryFaces* faces, const std::vector<Index>& points,
                    int degree) {
  std::optional<BoundaryPoints> rim;
  if (faces == nullptr) rim.emplace(domain);
  const int dimension = domain.dimension();
  std::map<Index, Point> refined;
  for (const Index point : points) {
    if (!domain.on_boundary(point)) continue;
    const Point normal = domain.normal(point);
    // Points of other faces, and of the far side of a gap, would bend the fit.
    const auto is_on_face = [&](const Neighbor& other) {
      return dot(normal, domain.normal(other.point)) >= same_face_cosine &&
             std::abs(dot(normal, unit(other.offset))) <= same_face_sine;
    };
    const int count = fit_count(dimension, degree);
    std::vector<Neighbor> near =
        rim ? rim->near(point, 4 * basis_size(dimension - 1, degree))
            : faces->near(domain.original(point), count, degree + 2, is_on_face);
    std::erase_if(near, std::not_fn(is_on_face));
    std::optional<Point> fitted;
    for (int tried = degree; tried >= 2 && !fitted; --tried)
      fitted = fitted_normal(dimension, normal, near, tried);
    if (fitted) refined[point] = *fitted;
  }
  for (const auto& [point, normal] : refined) domain.mark(point, domain.edge[point], normal);
}

std::map<Index, std::vector<Side>> find_corners(const Domain& domain, const BoundaryFaces* faces) {
  std::optional<BoundaryPoints> rim;
  if (faces == nullptr) rim.emplace(domain);
  const auto is_bent = [&](Index point) {
    if (rim) return sides_at(domain, rim->near(point, corner_neighbors), {}).size() > 1;
    const std::vector<Point> normals = faces->normals(point);
    return std::ranges::any_of(
        normals, [&](const Point& normal) { return dot(normal, normals[0]) < corner_cosine; });
  };
  // A corner's own normal belongs to no side, so corners are no witnesses.
  std::set<Index> suspects;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.on_boundary(point) && domain.original(point) == point && is_bent(point))
      suspects.insert(point);
  }
  std::map<Index, std::vector<Side>> corners;
  for (const Index point : suspects) {
    const std::vector<Point> normals = rim ? std::vector<Point>() : faces->normals(point);
    const auto is_on_a_side = [&](const Neighbor& other) {
      return std::ranges::any_of(normals, [&](const Point& normal) {
        return dot(normal, domain.normal(other.point)) > corner_cosine;
      });
    };
    std::vector<Side> sides = sides_at(
        domain,
        rim ? rim->near(point, corner_neighbors)
            : faces->near(point, std::numeric_limits<int>::max(), corner_rings, is_on_a_side),
        suspects);
    if (sides.size() > 1) corners[point] = std::move(sides);
  }
  return corners;
}

}  // namespace gmls::detail
