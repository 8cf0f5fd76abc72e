#include "gmls/transfer.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/dimension.hpp"
#include "geometry/extrapolation.hpp"
#include "geometry/geometry.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/mapped_axes.hpp"
#include "operators/samples.hpp"
#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

/// The points of a point, or of a cell.
template <class Visit>
void for_each_point(const CloudView& cloud, Samples samples, Index index, const Visit& visit) {
  if (samples == Samples::points) return visit(cloud.point(index));
  for (const Index node : nodes_of(cloud.cloud()->cells, index)) visit(cloud.point(node));
}

}  // namespace

std::vector<Index> extrapolated_rows(const Operator& op, const CloudView& given_cloud,
                                     const StencilOptions& given_options) {
  const MappedAxes axes(given_cloud, given_options);
  const CloudView cloud = axes.cloud();
  const CloudView targets = axes.targets();
  const StencilOptions& options = axes.options();
  if (op.rows() != count_of_samples(targets, options.to) ||
      op.cols() != count_of_samples(cloud, options.from)) {
    fail<UsageError>(
        "the operator is {} x {}, but there are {} targets and {} sources\n"
        "  give a scalar operator, with the cloud and options that built it",
        op.rows(), op.cols(), count_of_samples(targets, options.to),
        count_of_samples(cloud, options.from));
  }
  const Team team(options.threads);
  const int dimension = axes.is_sphere()  ? 2
                        : options.surface ? surface_dimension(cloud, team)
                                          : cloud.dimension();
  const auto geometry = Geometry::of(cloud, {}, team);
  const Tree& tree = geometry->point_tree();
  std::vector<std::uint8_t> flags(op.rows());
  team.run_ranges(op.rows(), 1024, [&](Offset first, Offset last, int /*worker*/) {
    ExtrapolationTest is_extrapolated(tree, dimension, options.periodic == Point{},
                                      axes.is_sphere());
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
