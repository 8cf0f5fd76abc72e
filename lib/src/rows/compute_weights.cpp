#include "rows/compute_weights.hpp"

#include <fmt/format.h>

#include "geometry/cell_walls.hpp"
#include "geometry/dimension.hpp"
#include "geometry/sphere.hpp"
#include "gmls/error.hpp"
#include "rows/charts.hpp"
#include "rows/fit_rows.hpp"
#include "rows/fold_columns.hpp"
#include "rows/request.hpp"
#include "rows/row_sink.hpp"
#include "support/memory.hpp"
#include "support/stopwatch.hpp"

namespace gmls::detail {
namespace {

/// Room for rows that widen, as a share of all columns. Random points in 2D use a third of it.
constexpr double spare_columns = 0.5;

void check_memory(const Problem& problem, Index rows, double neighbors, std::size_t limit,
                  const Team& team) {
  const auto functionals = static_cast<double>(problem.functionals.size());
  const double per_entry = 2 * sizeof(Index) + functionals * sizeof(double);
  const double per_row = 80 + 25 * functionals;
  const double per_thread = neighbors * 8 * (8 * (functionals + 6) + problem.basis.size());
  require_memory(rows * (neighbors * per_entry + per_row) + team.size() * per_thread, limit,
                 fmt::format("{} operator{} of {} rows with {:.0f} neighbours each", functionals,
                             functionals > 1 ? "s" : "", rows, neighbors),
                 "ask for fewer neighbours, a smaller radius, a lower degree, or fewer operators "
                 "at once");
}

std::shared_ptr<Pattern> no_rows() {
  auto pattern = std::make_shared<Pattern>(0, 0);
  pattern->allocate_columns();
  return pattern;
}

PointTable in_input_order(const CloudView& cloud, const Team& team) {
  static_cast<void>(checked_bounds(cloud, team));
  PointTable table(cloud.dimension(), cloud.size());
  for (Index id = 0; id < cloud.size(); ++id) table.set(id, cloud, id);
  return table;
}

/// One job, by whichever route its cloud needs.
class Computation {
 public:
  Computation(const CloudView& cloud, const Problem& problem, const StencilOptions& options,
              const Team& team)
      : cloud_(cloud),
        problem_(problem),
        options_(options),
        team_(team),
        local_(options.targets.value_or(cloud),
               problem.surface_dimension > 0 || problem.on_sphere) {
    local_.targets_are_sources = !options.targets;
    local_.is_periodic = options.periodic != Point{};
  }

  WeightTable run() {
    if (options_.neighborhoods != nullptr) return on_given_lists();
    require_memory_for(problem_.reach.count);
    return on_geometry(*Geometry::of(cloud_, {options_.periodic, problem_.whole_bounds}, team_));
  }

  double weights_seconds = 0;

 private:
  void require_memory_for(double neighbors) const {
    check_memory(problem_, problem_.sink != nullptr ? 0 : local_.targets.size(), neighbors,
                 options_.max_memory, team_);
  }

  void set_barriers(std::unique_ptr<const Barriers> barriers, int dimension) {
    // Periodic images are in no cell.
    const bool is_linked =
        problem_.follows_rule() && !local_.is_periodic && has_cells_of(dimension);
    local_.barriers = std::move(barriers);
    local_.natural_neighbors = std::make_unique<NaturalNeighbors>(
        *local_.tree, *local_.barriers, dimension, is_linked ? local_.geometry : nullptr);
  }

  [[nodiscard]] bool has_cells_of(int dimension) const {
    const CellBoundary* boundary = local_.geometry->cell_boundary();
    return boundary != nullptr && boundary->dimension == dimension;
  }

  std::unique_ptr<const Barriers> walls() {
    const WorkingCloud& sources = *local_.sources;
    local_.has_cells = has_cells_of(problem_.dimension());
    if (!local_.has_cells) {
      return std::make_unique<Walls>(sources.tree(), sources.normals_by_id(cloud_),
                                     problem_.reach.count, problem_.reach.radius, team_);
    }
    auto walls = std::make_unique<CellWalls>(*local_.geometry, sources);
    on_cell_walls_.resize(local_.targets_are_sources ? cloud_.size() : 0);
    for (Index row = 0; row < std::ssize(on_cell_walls_); ++row)
      on_cell_walls_[row] = walls->has(sources.slot(row));
    local_.mark(on_cell_walls_);
    return walls;
  }

  WeightTable on_lists(const Problem& problem, const NeighborLists& lists) {
    if (problem.sink != nullptr) problem.sink->begin(problem, lists, local_);
    std::shared_ptr<Pattern> pattern =
        problem.sink != nullptr
            ? no_rows()
            : to_pattern(lists, team_, local_.tree != nullptr ? spare_columns : 0);
    Stopwatch stopwatch;
    WeightTable table(std::move(pattern), problem.asked);
    fit_rows(problem, lists, local_, table, team_);
    weights_seconds += stopwatch.lap() - table.search_seconds;
    table.evidence->on_cell_walls = on_cell_walls_;
    return table;
  }

  /// A first fit finds the tangents, to the degree's order, and a second the weights.
  WeightTable on_surface(const NeighborLists& lists, std::vector<Point> normals) {
    const Tree& tree = *local_.tree;
    const int dimension = problem_.surface_dimension;
    const int count = std::max(problem_.reach.count, Sheets::least_count(dimension));
    std::optional<NeighborLists> own;
    if (lists.targets != lists.sources || count != problem_.reach.count)
      own = search(tree, tree, {.count = std::min(count, tree.points().size)}, team_);
    auto sheets =
        std::make_unique<Sheets>(tree, own ? *own : lists, dimension, std::move(normals), team_);
    start_charts(*sheets, lists, local_, team_);
    set_barriers(std::move(sheets), dimension);

    level_charts(on_lists(slope_problem(problem_), lists), lists, local_.charts, team_);
    if (!options_.targets && dimension == 2) mark_creases(cloud_, local_.charts);

    Problem flat = in_charts(problem_, local_.charts, team_);
    watch_stability(flat, options_, lists.targets->size);
    WeightTable table = on_lists(flat, lists);
    table.adopt(std::move(local_.charts), local_.targets);
    return table;
  }

  WeightTable on_sphere(const NeighborLists& lists) {
    local_.charts.resize(local_.targets.size());
    for (Index row = 0; row < local_.targets.size(); ++row)
      local_.charts[row] = east_and_north(local_.targets.point(row));
    set_barriers(std::make_unique<Horizon>(), 2);
    return on_lists(problem_, lists);
  }

  /// A curve or surface that is taken for a volume has many rows that are stretched, or that LAPACK
  /// must fit.
  WeightTable in_volume(const NeighborLists& lists) {
    try {
      WeightTable table = on_lists(problem_, lists);
      const bool is_odd = table.simd_rows - table.stretched_rows < 0.75 * lists.targets->size &&
                          problem_.cell_nodes == nullptr;
      if (auto hint = surface_hint(cloud_, is_odd ? local_.tree : nullptr))
        table.warnings.push_back(*hint);
      return table;
    } catch (const NumericalError& error) {
      const std::optional<std::string> hint = surface_hint(cloud_, local_.tree);
      if (!hint) throw;
      throw NumericalError(fmt::format("{}\n  {}", error.what(), *hint));
    }
  }

  WeightTable on_given_lists() {
    if (options_.periodic != Point{}) {
      throw UsageError(
          "neighbourhoods are given along with periods\n  a list does not say which image it "
          "means: give only one");
    }
    require_memory_for(static_cast<double>(options_.neighborhoods->indices.size()) /
                       std::max(local_.targets.size(), 1));
    const PointTable sources = in_input_order(cloud_, team_);
    std::optional<PointTable> separate;
    if (options_.targets) separate = in_input_order(*options_.targets, team_);
    return on_lists(problem_,
                    adopt(*options_.neighborhoods, sources, separate ? *separate : sources, team_));
  }

  WeightTable on_sources(const Tree& targets) {
    const Tree& sources = local_.sources->tree();
    const Reach reach = problem_.reach;
    if (reach.radius > 0) require_memory_for(mean_neighbor_count(sources, targets, reach));
    local_.tree = &sources;
    const bool is_read_once = problem_.surface_dimension == 0;
    const NeighborLists lists = is_read_once && (problem_.sink != nullptr || reach.count > 0)
                                    ? search_on_demand(sources, targets, reach)
                                    : search(sources, targets, reach, team_);
    if (problem_.on_sphere) return on_sphere(lists);
    if (problem_.surface_dimension > 0)
      return on_surface(lists, local_.sources->normals_by_id(cloud_));
    set_barriers(walls(), problem_.dimension());
    return in_volume(lists);
  }

  [[nodiscard]] Tree target_tree(const Geometry& geometry) const {
    if (!local_.is_periodic) return {local_.targets, team_};
    static_cast<void>(checked_bounds(local_.targets, team_));
    const std::vector<double> places =
        wrapped(local_.targets, geometry.bounds(), options_.periodic);
    return {{places, cloud_.dimension()}, team_};
  }

  /// Periodic images are made within a halo, which is widened if any stencil reaches past it.
  WeightTable on_geometry(const Geometry& geometry) {
    local_.geometry = &geometry;
    std::optional<Tree> separate;
    if (options_.targets &&
        !std::ranges::equal(options_.targets->coordinates(), cloud_.coordinates()))
      separate = target_tree(geometry);
    const double longest = std::ranges::max(options_.periodic);
    const double share =
        1.0 * std::max(problem_.reach.count, problem_.basis.size()) / cloud_.size();
    double halo = std::max(1.5 * problem_.reach.radius,
                           1.5 * longest * std::pow(share, 1.0 / cloud_.dimension()));
    while (true) {
      const WorkingCloud& working = *(local_.sources = &geometry.sources(halo));
      halo = working.halo();
      try {
        WeightTable table = on_sources(separate ? *separate : geometry.point_tree());
        if (working.is_plain()) return table;
        // With a margin for points that tie.
        double needed = 1.001 * working.overhang(table.reached);
        if (!table.failures.empty()) needed = std::max(needed, std::min(longest, 4 * halo));
        if (needed <= halo) {
          fold_columns(working, cloud_.size(), !options_.targets, table, team_);
          table.merged_points = working.merged_count();
          return table;
        }
        halo = 1.5 * needed;
      } catch (const NumericalError&) {
        if (longest == 0 || halo >= longest) throw;
        halo = std::min(longest, 4 * halo);
      }
    }
  }

  const CloudView& cloud_;
  const Problem& problem_;
  const StencilOptions& options_;
  const Team& team_;
  TargetGeometry local_;
  std::vector<bool> on_cell_walls_;
};

}  // namespace

ComputedWeights compute_weights(const CloudView& cloud, const Problem& problem,
                                const StencilOptions& options, const Team& team) {
  Stopwatch stopwatch;
  Computation computation(cloud, problem, options, team);
  WeightTable table = computation.run();
  table.warnings.insert(table.warnings.end(), problem.warnings.begin(), problem.warnings.end());
  return {std::move(table), stopwatch.lap() - computation.weights_seconds,
          computation.weights_seconds};
}

}  // namespace gmls::detail
