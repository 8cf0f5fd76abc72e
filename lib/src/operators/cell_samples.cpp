// Operators from and to averages or integrals over cells.

#include "cloud/cell_shapes.hpp"
#include "geometry/dimension.hpp"
#include "operators/regions.hpp"
#include "operators/source_cells.hpp"
#include "rows/defaults.hpp"
#include "rows/request.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"

namespace gmls::detail {
namespace {

const Cloud& with_cells(const CloudView& view, std::string_view role) {
  if (view.cloud() != nullptr && cell_dimension(view.cloud()->cells) > 0) return *view.cloud();
  fail<InputError>(
      "the {} are to be cells, but {} has none\n  give a mesh, or use values at points", role,
      view.cloud() != nullptr && !view.cloud()->provenance.file.empty()
          ? view.cloud()->provenance.file
          : "their cloud");
}

/// A cell that is wider than the stencils of `sources` is cut up. Without those, none is.
Regions target_cells(const Cloud& mesh, int degree, const Tree* sources, int neighbors) {
  const auto parts_across = [&](std::span<const BoxCell> boxes) {
    if (sources == nullptr) return 1;
    const int dimension = boxes.front().dimension;
    Box bounds;
    for (const BoxCell& box : boxes) {
      for (int corner = 0; corner < 1 << dimension; ++corner) bounds.include(box.corners[corner]);
    }
    const double reach = sources->kth_distance(bounds.center(), neighbors);
    const double most = std::pow(sources->points().size, 1.0 / std::max(1, dimension));
    return reach > 0 ? static_cast<int>(std::clamp(std::ceil(bounds.diagonal() / reach), 1.0, most))
                     : 1;
  };
  Regions regions(mesh.dimension, degree);
  std::vector<Node> rule;
  for (Index cell = 0; cell < std::ssize(mesh.cells.types); ++cell) {
    const std::vector<BoxCell> boxes = boxes_of(mesh, cell);
    if (parts_across(boxes) == 1) {
      rule.clear();
      for (const BoxCell& box : boxes) box.append_nodes(degree, rule);
      regions.add_piece(rule);
      regions.close();
      continue;
    }
    for (const BoxCell& box : boxes) {
      const int parts = parts_across({&box, 1});
      for (int piece = 0; piece < std::pow(parts, box.dimension); ++piece) {
        rule.clear();
        box.piece(parts, piece).append_nodes(degree, rule);
        regions.add_piece(rule);
      }
    }
    regions.close();
  }
  return regions;
}

/// Their centroids would pass for a surface, which the mesh is not.
void require_layers(const Cloud& mesh, const CloudView& centroids, int degree, const Team& team) {
  if (degree == 0 || cell_dimension(mesh.cells) != mesh.dimension || centroids.size() == 0) return;
  // With two layers, the centroids span half of the mesh.
  constexpr double least_span = 1e-3;
  const Box whole = checked_bounds(mesh, team);
  const Box inner = checked_bounds(centroids, team);
  for (int axis = mesh.dimension - 1; axis >= 0; --axis) {
    if (inner.max[axis] - inner.min[axis] >= least_span * (whole.max[axis] - whole.min[axis]))
      continue;
    fail<NumericalError>(
        "cannot reproduce degree {0} from the cells\n  they lie in one layer along {1}, so d/d{1} "
        "is "
        "undetermined\n  give at least {2} layers{3}",
        degree, axis_names[axis], degree + 1,
        mesh.dimension == 3 ? "; for a 2D problem, leave out `dim = 3` and what varies that way"
                            : "");
  }
}

void check_cell_options(const StencilOptions& options) {
  const bool has_cell_sources = options.from != Samples::points;
  if (options.neighborhoods != nullptr || options.method == Method::positive ||
      (has_cell_sources && (options.method == Method::rbf_fd || options.periodic != Point{}))) {
    throw UsageError(
        "these options do not go with cells\n"
        "  leave out the neighbourhoods and the method positive and, where cells are the sources, "
        "the periods and the method rbf-fd");
  }
}

}  // namespace

OperatorSet build_on_samples(const CloudView& cloud, std::span<const Functional> functionals,
                             const StencilOptions& options, FitExtras extras) {
  if (options.from == Samples::points && options.to == Samples::points)
    return build_at_points(cloud, functionals, options, extras);
  check_cell_options(options);
  const Team team(options.threads);
  const CloudView targets = options.targets.value_or(cloud);
  static_cast<void>(checked_bounds(cloud, team));
  static_cast<void>(checked_bounds(targets, team));
  StencilOptions inner = options;
  inner.from = inner.to = Samples::points;
  inner.targets = targets;
  const Problem plain = make_problem(cloud, functionals, inner, extras);
  inner.degree = plain.degree();
  extras.surface_dimension =
      plain.surface_dimension > 0 ? plain.surface_dimension : cloud.dimension();

  std::optional<SourceCells> sources;
  if (options.from != Samples::points)
    extras.cell_nodes = &sources.emplace(with_cells(cloud, "sources"), plain.degree()).nodes;
  const CloudView points = sources ? CloudView(sources->centroids, cloud.dimension()) : cloud;
  if (sources) require_layers(with_cells(cloud, "sources"), points, plain.degree(), team);

  std::optional<Regions> regions;
  std::vector<Functional> wanted(functionals.begin(), functionals.end());
  if (options.to != Samples::points) {
    std::optional<Tree> tree;
    if (options.targets) tree.emplace(points, team);
    regions = target_cells(with_cells(targets, "targets"), moment_degree(plain.degree(), options),
                           tree ? &*tree : nullptr,
                           default_neighbors(extras.surface_dimension, plain.degree()));
    inner.targets = regions->centroids();
    for (Functional& functional : wanted) functional = regions->averaged(functional);
  }
  OperatorSet result = build_at_points(points, wanted, inner, extras);
  for (Operator& op : result.operators) {
    if (regions) op = regions->summed(op, options.to == Samples::cell_integrals, options.threads);
    if (sources) op = sources->on_all_cells(op, options.from == Samples::cell_integrals);
  }
  return result;
}

}  // namespace gmls::detail
