#include "geometry/walls.hpp"
#include "geometry/working_cloud.hpp"
#include "gmls/diffusion.hpp"
#include "operators/build.hpp"
#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"

namespace gmls {

NeumannOperator build_neumann_operator(const CloudView& cloud, const Functional& functional,
                                       const StencilOptions& options) {
  using namespace detail;
  const CloudView targets = options.targets.value_or(cloud);
  if (std::ranges::all_of(targets.normals(), [](double x) { return x == 0; })) {
    throw InputError(
        "a Neumann datum needs a normal, and no target has one\n"
        "  give outward normals on the boundary, and 0 inside");
  }
  NeumannOperator result{
      build_at_points(cloud, {&functional, 1}, options, {.constraint = Constraint::normal_slope})
          .operators.front(),
      Eigen::VectorXd::Zero(targets.size())};
  // The datum makes up what the weights lack on the function that rises along the normal.
  for (Index row = 0; row < targets.size(); ++row) {
    const Point normal = unit_normal(targets, row);
    if (normal == Point{}) continue;
    for (const Functional::Term& term : functional.terms()) {
      if (total_order(term.orders) != 1) continue;
      result.slopes[row] += term.factor * (term.per_target ? (*term.per_target)[row] : 1) *
                            normal[std::ranges::find(term.orders, 1) - term.orders.begin()];
    }
    const SparseRow weights = row_of(result.values, row);
    for (int j = 0; j < weights.size(); ++j) {
      const Point offset = cloud.point(weights.columns[j]) - targets.point(row);
      result.slopes[row] -=
          weights.weights[j] * dot(normal, nearest_image(offset, options.periodic));
    }
  }
  return result;
}

}  // namespace gmls
