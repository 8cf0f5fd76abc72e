#include "gmls/transfer.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/dimension.hpp"
#include "geometry/sheet_fit.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

/// Whether the origin is farther than `margin` from the offsets' convex hull, by Gilbert's walk.
bool is_outside_hull(std::span<const Point> offsets, double margin) {
  Point nearest = std::ranges::min(offsets, {}, squared_norm);
  for (int step = 0; step < 500 && norm(nearest) > margin; ++step) {
    const Point support =
        std::ranges::min(offsets, {}, [&](const Point& d) { return dot(d, nearest); });
    if (dot(support, nearest) > margin * norm(nearest)) return true;
    const Point edge = support - nearest;
    nearest = nearest + std::min(1.0, -dot(nearest, edge) / squared_norm(edge)) * edge;
  }
  return false;
}

/// Projects the offsets on their line or plane, and returns the origin's distance from it.
double flatten(std::vector<Point>& offsets, int dimension) {
  const Point base = std::ranges::min(offsets, {}, squared_norm);
  for (Point& offset : offsets) offset = offset - base;
  const Chart chart = Chart::around(fit_sheet(offsets, dimension).axis, dimension);
  for (Point& offset : offsets) offset = chart.components(offset + base);
  return norm(base - chart.tangential(base));
}

/// Whether the gap to the nearest point is wider than random points leave, and is not the one
/// between two stretched layers. A stencil can lie all round such a place.
bool is_in_hole(const Tree& tree, const Point& center, int dimension) {
  std::vector<Index> slots;
  tree.nearest(center, 1, slots);
  const Point shore = tree.points().point(slots.front());
  tree.nearest(shore, std::min(12 * dimension, tree.points().size), slots);
  double reach = 0;
  double depth = 0;
  for (const Index slot : slots) {
    const Point offset = tree.points().point(slot) - shore;
    reach = std::max(reach, norm(offset));
    depth = std::max(depth, dot(offset, unit(shore - center)));
  }
  const double gap = norm(shore - center);
  if (gap <= 0.5 * reach || depth <= 0.4 * reach) return false;
  if (gap > reach) return true;
  // Random points do leave such gaps, but not with all the nearest points to one side.
  tree.nearest(center, std::min(18 * dimension, tree.points().size), slots);
  std::vector<Point> offsets;
  offsets.reserve(slots.size());
  for (const Index slot : slots) offsets.push_back(tree.points().point(slot) - center);
  return dimension == tree.points().dimension && is_outside_hull(offsets, 0.1 * gap);
}

Index count_of(const CloudView& cloud, Samples samples) {
  if (samples == Samples::points) return cloud.size();
  return cloud.cloud() != nullptr ? static_cast<Index>(cloud.cloud()->cells.types.size()) : 0;
}

/// The points of a point, or of a cell.
template <class Visit>
void for_each_point(const CloudView& cloud, Samples samples, Index index, const Visit& visit) {
  if (samples == Samples::points) return visit(cloud.point(index));
  for (const Index node : nodes_of(cloud.cloud()->cells, index)) visit(cloud.point(node));
}

}  // namespace

std::vector<Index> extrapolated_rows(const Operator& op, const CloudView& cloud,
                                     const StencilOptions& options) {
  const CloudView targets = options.targets.value_or(cloud);
  if (op.rows() != count_of(targets, options.to) || op.cols() != count_of(cloud, options.from)) {
    fail<UsageError>(
        "the operator is {} x {}, but there are {} targets and {} sources\n"
        "  give a scalar operator, with the cloud and options that built it",
        op.rows(), op.cols(), count_of(targets, options.to), count_of(cloud, options.from));
  }
  const Team team(options.threads);
  const int dimension = options.surface ? surface_dimension(cloud, team) : cloud.dimension();
  const Tree tree(cloud, team);
  const auto is_extrapolated = [&](const Point& center, std::vector<Point>& offsets) {
    const double reach = reach_of(offsets);
    const double nearest = norm(std::ranges::min(offsets, {}, squared_norm));
    // The margin allows for a curved boundary, which bulges between its points.
    const double margin = 0.02 * reach;
    if (nearest <= margin) return false;
    if (options.periodic == Point{} && is_in_hole(tree, center, dimension)) return true;
    if (offsets.size() >= 12 && nearest > 0.75 * reach) return true;
    const bool is_surface = dimension < cloud.dimension();
    if (is_surface && flatten(offsets, dimension) > 0.25 * reach) return true;
    if (!is_outside_hull(offsets, margin)) return false;
    if (nearest > 0.5 * reach && offsets.size() >= 12) return true;
    // Among random points, a few stencils lie to one side by chance.
    std::vector<Index> slots;
    tree.nearest(center, 18 * dimension, slots);
    for (const Index slot : slots) {
      if (is_surface && slot == slots.front()) offsets.clear();
      offsets.push_back(tree.points().point(slot) - center);
    }
    if (is_surface) flatten(offsets, dimension);
    return is_outside_hull(offsets, margin);
  };
  std::vector<std::uint8_t> flags(op.rows());
  team.run_ranges(op.rows(), 1024, [&](Offset first, Offset last, int /*worker*/) {
    std::vector<Point> offsets;
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      Point sum{};
      double count = 0;
      for_each_point(targets, options.to, row, [&](const Point& x) {
        sum = sum + x;
        ++count;
      });
      const Point center = (1 / count) * sum;
      offsets.clear();
      for (const Index column : row_of(op, row).columns) {
        for_each_point(cloud, options.from, column, [&](const Point& x) {
          offsets.push_back(nearest_image(x - center, options.periodic));
        });
      }
      flags[row] = !offsets.empty() && is_extrapolated(center, offsets) ? 1 : 0;
    }
  });
  std::vector<Index> rows;
  for (Index row = 0; row < op.rows(); ++row) {
    if (flags[row] != 0) rows.push_back(row);
  }
  return rows;
}

Eigen::VectorXd apply_bounded(const Operator& op, const Eigen::Ref<const Eigen::VectorXd>& values) {
  Eigen::VectorXd result = op * values;
  for (Index row = 0; row < op.rows(); ++row) {
    const std::span<const Index> columns = row_of(op, row).columns;
    if (columns.empty()) continue;
    const auto [low, high] = std::ranges::minmax(columns, {}, [&](Index j) { return values[j]; });
    result[row] = std::clamp(result[row], values[low], values[high]);
  }
  return result;
}

}  // namespace gmls
