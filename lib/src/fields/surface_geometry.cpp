#include "gmls/surface.hpp"

#include "fields/scan.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/build.hpp"
#include "operators/diagnostics.hpp"
#include "operators/orientation.hpp"
#include "operators/sparse_tools.hpp"

namespace gmls {
namespace {

using namespace detail;

/// The second derivatives of the position, in the order of hessian(). They are normal vectors.
std::vector<Point> bending(const Built& built, const CloudView& cloud, const Point& periods,
                           Index point) {
  std::vector<Point> result(built.operators.size());
  const std::span<const Index> columns = row_of(built.operators.front(), point).columns;
  for (std::size_t k = 0; k < result.size(); ++k) {
    const std::span<const double> weights = row_of(built.operators[k], point).weights;
    for (std::size_t j = 0; j < columns.size(); ++j)
      result[k] = result[k] +
                  weights[j] * nearest_image(cloud.point(columns[j]) - cloud.point(point), periods);
    result[k] = result[k] - built.charts[point].tangential(result[k]);
  }
  return result;
}

void append_vector(std::vector<double>& values, const Point& vector, int dimension) {
  values.insert(values.end(), vector.begin(), vector.begin() + dimension);
}

}  // namespace

SurfaceGeometry surface_geometry(const CloudView& given, const StencilOptions& options) {
  if (options.targets) {
    throw UsageError(
        "a surface's geometry is found at its own points\n  leave out the targets, and transfer "
        "it");
  }
  StencilOptions plain = options;
  plain.surface = true;
  const SmoothedScan scan(given, plain);
  const CloudView& cloud = scan.cloud();
  plain.degree = std::max(2, options.degree.value_or(2));
  if (plain.method == Method::positive) plain.method = Method::automatic;
  // No matrix is solved with, so naming the targets spares the repairs for stability.
  plain.targets = cloud;
  const int axes = cloud.dimension();
  const Built built = build_at_points(cloud, hessian(axes), plain);
  if (built.charts.empty()) {
    throw InputError(
        "the points fill their space, so they have no normals or curvature\n"
        "  if they lie in the plane z = 0 of space, its normal is the z axis");
  }

  SurfaceGeometry result{.dimension = built.report.dimension, .warnings = built.report.warnings};
  if (scan.note) result.warnings.push_back(*scan.note);
  std::vector<Point> normals;
  std::vector<Point> curvatures;  // the Laplacian of the position
  for (Index point = 0; point < cloud.size(); ++point) {
    const Chart& chart = built.charts[point];
    if (chart.is_rough) result.rough.push_back(point);
    const std::vector<Point> second = bending(built, cloud, options.periodic, point);
    Point trace{};
    double squares = 0;
    for (int a = 0, k = 0; a < axes; ++a) {
      trace = trace + second[k];
      for (int b = a; b < axes; ++b) squares += (a == b ? 1 : 2) * squared_norm(second[k++]);
    }
    curvatures.push_back(trace);
    result.gaussian_curvature.push_back(result.dimension == 2 ? (squared_norm(trace) - squares) / 2
                                                              : 0);
    const bool is_straight =
        norm(trace) * built.operators.front().certificate().row(point).support_radius < 1e-9;
    normals.push_back(result.dimension == 2 ? chart.axis()
                      : axes == 2           ? cross(chart.axis(), {0, 0, 1})
                      : is_straight         ? Point{}
                                            : -1.0 * unit(trace));
  }
  const bool has_sides = result.dimension + 1 == axes;
  if (has_sides) {
    result.orientable =
        orient_normals(cloud, built.operators.front(), options.periodic, result.rough, normals);
  }
  if (auto warning = failure_warning(built.operators.front(), cloud, options))
    result.warnings.push_back(*warning);
  if (!result.orientable) result.warnings.emplace_back(one_sided_warning);
  for (Index point = 0; point < cloud.size(); ++point) {
    auto [first, second] = built.charts[point].tangents;
    if (has_sides) first = cross(axes == 2 ? Point{0, 0, 1} : second, normals[point]);
    append_vector(result.tangents, first, axes);
    if (result.dimension == 2) append_vector(result.tangents, second, axes);
    append_vector(result.normals, normals[point], axes);
    result.mean_curvature.push_back(-dot(curvatures[point], normals[point]) / result.dimension);
  }
  return result;
}

}  // namespace gmls
