#include "cloud/cell_shapes.hpp"
#include "gmls/transfer.hpp"
#include "operators/regions.hpp"
#include "operators/sparse_tools.hpp"
#include "pde/volumes.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

/// A point that is close to the boundary has a cell that would reach through it.
void add_walls_nearby(const Domain& domain, Index point, const std::vector<Neighbor>& near,
                      std::vector<Plane>& planes) {
  std::vector<Point> faces{domain.normal(point)};
  for (const Neighbor& other : near) {
    const Point normal = domain.normal(other.point);
    const auto is_known = [&](const Point& face) { return dot(face, normal) > 0.7; };
    if (!domain.on_boundary(other.point) || !domain.sides(other.point).empty() ||
        std::ranges::any_of(faces, is_known) || dot(normal, other.offset) <= 0)
      continue;
    // Past a re-entrant corner, a face's plane runs on through the domain.
    const Point foot = dot(normal, other.offset) * normal;
    const auto is_beyond = [&](const Neighbor& third) {
      return !domain.on_boundary(third.point) && dot(normal, third.offset - foot) > 0 &&
             norm(third.offset - foot) < 2 * norm(other.offset - foot);
    };
    faces.push_back(normal);
    if (std::ranges::none_of(near, is_beyond))
      planes.push_back({domain.to_chart(point, normal), dot(normal, other.offset)});
  }
}

/// The convex region within the planes and within `reach`, as simplices at the origin.
std::vector<BoxCell> simplices_within(const std::vector<Plane>& walls, int dimension,
                                      double reach) {
  std::vector<Plane> planes;
  for (const Plane& wall : walls) {
    const Plane plane{unit(wall.normal), wall.distance / norm(wall.normal)};
    const auto same = std::ranges::find_if(
        planes, [&](const Plane& other) { return norm(other.normal - plane.normal) < 1e-9; });
    if (same == planes.end())
      planes.push_back(plane);
    else
      same->distance = std::min(same->distance, plane.distance);
  }
  std::vector<BoxCell> simplices;
  std::vector<Point> face;
  std::vector<Point> scratch;
  for (std::size_t k = 0; k < planes.size(); ++k) {
    const auto [normal, distance] = planes[k];
    if (distance <= 0) continue;
    const Point foot = distance * normal;
    const auto [a, b] =
        dimension == 3 ? Chart::around(normal, 2).tangents
                       : std::array{dimension == 2 ? cross(normal, {0, 0, 1}) : Point{}, Point{}};
    face = {foot + reach * (a + b), foot + reach * (a - b), foot - reach * (a + b),
            foot - reach * (a - b)};
    clip(std::span(planes).first(k), face, scratch);
    clip(std::span(planes).subspan(k + 1), face, scratch);
    if (face.empty()) continue;
    const auto [low, high] =
        std::ranges::minmax(face, {}, [&, a = a](const Point& x) { return dot(x, a); });
    if (dimension == 1) simplices.push_back({1, {Point{}, foot}});
    if (dimension == 2) simplices.push_back({2, {low, high}});
    for (std::size_t j = 2; j < face.size() && dimension == 3; ++j)
      simplices.push_back({3, {face[0], face[j - 1], face[j], face[j]}});
  }
  return simplices;
}

/// A point's Voronoi cell, within the domain.
std::vector<BoxCell> voronoi_cell(const Domain& domain, Index point,
                                  std::span<const Index> stencil) {
  std::vector<Plane> planes;
  for (int count = 18 * domain.dimension();; count *= 2) {
    const std::vector<Neighbor> near = domain.nearest(point, count);
    std::vector<Index> neighbors(stencil.begin(), stencil.end());
    for (const Neighbor& other : near) neighbors.push_back(other.point);
    const double reach = voronoi_planes(domain, point, neighbors, planes);
    add_walls_nearby(domain, point, near, planes);
    std::vector<BoxCell> cell = simplices_within(planes, domain.dimension(), 2 * reach);
    double extent = 0;
    for (const BoxCell& simplex : cell) extent = std::max(extent, reach_of(simplex.corners));
    // No point beyond twice its extent can cut a cell.
    if (near.empty() || 2 * extent <= norm(near.back().offset)) return cell;
    if (count < 72 * domain.dimension()) continue;
    if (extent <= reach) return cell;
    fail<NumericalError>(
        "cannot tell where the domain ends near {}\n  the points do not surround it, and it is "
        "not marked as boundary\n  give a mesh, or boundary points with normals",
        domain.describe(point));
  }
}

Regions voronoi_regions(const Domain& domain, const Operator& stencils, int degree) {
  Regions regions(domain.axes(), degree);
  std::vector<Node> nodes;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.original(point) != point) continue;
    nodes.clear();
    for (const BoxCell& simplex : voronoi_cell(domain, point, row_of(stencils, point).columns))
      simplex.append_nodes(degree, nodes);
    for (Node& node : nodes)
      node.position = domain.position(point) + domain.from_chart(point, node.position);
    if (!nodes.empty()) regions.add_piece(nodes);
  }
  regions.close();
  return regions;
}

}  // namespace

Eigen::VectorXd quadrature_weights(const CloudView& cloud, const StencilOptions& options) {
  if (options.targets || options.from != Samples::points) {
    throw UsageError(
        "quadrature weights belong to the cloud's own points\n  leave out the targets and the "
        "cells");
  }
  StencilOptions inner = options;
  inner.on_failure = OnFailure::refuse;
  inner.to = Samples::points;
  const Functional field = value();
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(cloud.size());
  const auto add_row = [&](const SparseRow& row) {
    for (int j = 0; j < row.size(); ++j) weights[row.columns[j]] += row.weights[j];
  };
  if (const int dimension = cloud.cloud() != nullptr ? cell_dimension(cloud.cloud()->cells) : 0;
      dimension > 0) {
    inner.to = Samples::cell_integrals;
    const Operator integrals = build_operator(cloud, field, inner);
    for (Index cell = 0; cell < integrals.rows(); ++cell) {
      if (shape_of(cloud.cloud()->cells.types[cell])->dimension == dimension)
        add_row(row_of(integrals, cell));
    }
    return weights;
  }
  const OperatorSet stencils = build_operators(cloud, {field}, inner);
  const int degree = stencils.report.degree;
  const Domain domain(cloud, options.periodic, std::clamp(degree, 2, 6), options.threads,
                      options.surface);
  const Regions regions =
      voronoi_regions(domain, stencils.operators.front(), moment_degree(degree, options));
  inner.degree = degree;
  inner.targets = regions.centroids();
  add_row(row_of(
      regions.summed(build_operator(cloud, regions.averaged(field), inner), true, options.threads),
      0));
  return weights;
}

}  // namespace gmls
