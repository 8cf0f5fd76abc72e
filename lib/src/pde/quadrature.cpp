#include "cloud/cell_shapes.hpp"
#include "fields/scan.hpp"
#include "gmls/transfer.hpp"
#include "operators/build.hpp"
#include "operators/regions.hpp"
#include "operators/sparse_tools.hpp"
#include "pde/dual_cells.hpp"
#include "pde/voronoi.hpp"
#include "rows/request.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

/// A fit whose weights on a region sum to more than this many times its size, in absolute value,
/// extrapolates. The region's corners, or its own point, then share it equally.
constexpr double largest_amplification = 10;

/// A region for each point that is no copy.
Regions voronoi_regions(const Domain& domain, const Operator& stencils, int degree) {
  Regions regions(domain.axes(), degree);
  std::vector<Node> nodes;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.original(point) != point) continue;
    const VoronoiCell cell = voronoi_cell(domain, point, row_of(stencils, point).columns, true);
    if (!cell.is_bounded && !domain.is_rough(point)) {
      fail<NumericalError>(
          "cannot tell where the domain ends near {}\n  the points do not surround it, and it is "
          "not marked as boundary\n  give a mesh, or boundary points with normals",
          domain.describe(point));
    }
    nodes.clear();
    for (const auto& [plane, face] : cell.faces) {
      if (domain.dimension() == 1) BoxCell{1, {Point{}, face[0]}}.append_nodes(degree, nodes);
      if (domain.dimension() == 2) BoxCell{2, {face[0], face[1]}}.append_nodes(degree, nodes);
      for (std::size_t j = 2; j < face.size(); ++j)
        BoxCell{3, {face[0], face[j - 1], face[j], face[j]}}.append_nodes(degree, nodes);
    }
    for (Node& node : nodes)
      node.position = domain.position(point) + domain.from_chart(point, node.position);
    if (!nodes.empty()) regions.add_piece(nodes);
    regions.close();
  }
  return regions;
}

/// Adds the integral over one region, which `owners` stand for.
void add_region(const Operator& integrals, Index region, std::span<const Index> owners,
                bool is_rough, Eigen::VectorXd& weights) {
  const SparseRow row = row_of(integrals, region);
  const double size = Eigen::VectorXd::Map(row.weights.data(), row.size()).sum();
  if (is_rough || row.absolute_sum() > largest_amplification * size) {
    for (const Index owner : owners) weights[owner] += size / static_cast<double>(owners.size());
  } else {
    for (int j = 0; j < row.size(); ++j) weights[row.columns[j]] += row.weights[j];
  }
}

QuadratureRule over_cells(const CloudView& cloud, StencilOptions options) {
  const Cells& cells = cloud.cloud()->cells;
  std::vector<bool> is_rough(cloud.size());
  std::vector<std::string> warnings;
  if (options.surface) {
    const Operator fit = build_operator(cloud, value(), options);
    warnings = fit.certificate().warnings;
    for (Index point = 0; point < cloud.size(); ++point)
      is_rough[point] = fit.certificate().row(point).has(Repair::rough);
  }
  options.to = Samples::cell_integrals;
  const Operator integrals = build_operator(cloud, value(), options);
  if (!options.surface) warnings = integrals.certificate().warnings;
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(cloud.size());
  for (Index cell = 0, dimension = cell_dimension(cells); cell < integrals.rows(); ++cell) {
    if (dimension_of(cells.types[cell]) != dimension) continue;
    const std::span<const Index> nodes = nodes_of(cells, cell);
    add_region(integrals, cell, nodes,
               std::ranges::any_of(nodes, [&](Index node) { return is_rough[node]; }), weights);
  }
  return {weights, warnings};
}

/// The integral of a fit over a cell is a sum of its derivatives at the centre, times the moments.
Eigen::VectorXd over_dual_cells(const CloudView& cloud, const Domain& domain, int degree,
                                StencilOptions options) {
  const DualCells cells(domain, degree);
  // In units of each cell's size, the rule for rows sees an average.
  std::vector<Functional::Term> terms;
  for (int i = 0; i < cells.basis.size(); ++i) {
    if (total_order(cells.basis.exponents(i)) > degree) continue;
    std::vector<double> means(cloud.size(), i == 0 ? 1 : 0);
    for (Index point = 0; point < cloud.size(); ++point) {
      if (cells.sizes[point] > 0) means[point] = cells.moments(i, point) / cells.sizes[point];
    }
    Functional::Term& term = terms.emplace_back(value().terms().front());
    term.orders = cells.basis.exponents(i);
    term.per_target = std::make_shared<const std::vector<double>>(std::move(means));
  }
  const Functional average(value().name(), std::move(terms));
  options.targets = CloudView(cells.centers, 3);
  const Operator averages = build_at_points(cloud, {&average, 1}, options).operators.front();
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(cloud.size());
  for (Index point = 0; point < cloud.size(); ++point) {
    const SparseRow row = row_of(averages, point);
    if (row.absolute_sum() > largest_amplification) {
      weights[point] += cells.moments(0, point);
      continue;
    }
    for (int j = 0; j < row.size(); ++j)
      weights[row.columns[j]] += cells.sizes[point] * row.weights[j];
  }
  return weights;
}

QuadratureRule over_points(const CloudView& cloud, StencilOptions options) {
  const OperatorSet stencils = build_operators(cloud, {value()}, options);
  const int degree = stencils.report.degree;
  const Domain domain(cloud, options.periodic, std::clamp(degree, 2, 6), options.threads,
                      options.surface);
  domain.require_known_holes();
  options.degree = degree;
  // Round a period, its corners no longer determine a tetrahedron.
  if (domain.dimension() == 3 && domain.periods == Point{})
    return {over_dual_cells(cloud, domain, degree, options), stencils.report.warnings};
  const Regions regions =
      voronoi_regions(domain, stencils.operators.front(), moment_degree(degree, options));
  options.targets = regions.centroids();
  const Functional average = regions.averaged(value());
  const Operator integrals = regions.summed(
      build_at_points(cloud, {&average, 1}, options).operators.front(), true, options.threads);
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(cloud.size());
  for (Index point = 0, region = 0; point < cloud.size(); ++point) {
    if (domain.original(point) == point)
      add_region(integrals, region++, {&point, 1}, domain.is_rough(point), weights);
  }
  return {weights, stencils.report.warnings};
}

}  // namespace

QuadratureRule build_quadrature(const CloudView& cloud, const StencilOptions& options) {
  if (options.targets || options.from != Samples::points) {
    throw UsageError(
        "quadrature weights belong to the cloud's own points\n  leave out the targets and the "
        "cells");
  }
  detail::require_plain_axes(options);
  StencilOptions inner = options;
  inner.on_failure = OnFailure::refuse;
  inner.to = Samples::points;
  const bool has_cells = cloud.cloud() != nullptr && cell_dimension(cloud.cloud()->cells) > 0;
  const detail::SmoothedScan scan(cloud, options);
  const CloudView points = with_geometry(scan.cloud(), options);
  const auto geometry =
      detail::Geometry::of(points, {options.periodic}, detail::Team(options.threads));
  if (const auto hint = detail::noisy_sheet_hint(points, options, geometry->point_tree()))
    detail::fail<InputError>("the points enclose no volume to integrate over\n  {}", *hint);
  QuadratureRule rule = (has_cells ? over_cells : over_points)(points, inner);
  if (scan.note) rule.warnings.push_back(*scan.note);
  return rule;
}

Eigen::VectorXd quadrature_weights(const CloudView& cloud, const StencilOptions& options) {
  return build_quadrature(cloud, options).weights;
}

}  // namespace gmls
