#include "gmls/stencil.hpp"

#include "fit/batch.hpp"
#include "geometry/geometry.hpp"
#include "operators/build.hpp"
#include "operators/diagnostics.hpp"
#include "operators/mapped_axes.hpp"
#include "operators/operator_data.hpp"
#include "rows/compute_weights.hpp"
#include "rows/explanation.hpp"
#include "rows/given_weights.hpp"
#include "rows/request.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

std::vector<Operator> take_operators(WeightTable& table, const Problem& problem) {
  std::vector<Operator> operators;
  operators.reserve(problem.asked);
  for (std::size_t op = 0; op < problem.asked; ++op) {
    auto [weights, certificate] = table.take(problem, op);
    operators.push_back(
        OperatorData::wrap({table.pattern, std::move(weights), std::move(certificate)}));
  }
  return operators;
}

Operator check(const Operator& weights, const CloudView& cloud, const Functional& functional,
               StencilOptions options, bool project) {
  if (options.surface) {
    throw UsageError(
        "given weights cannot be checked on a surface\n  check them in a chart of your own");
  }
  options.neighbors = 0;
  options.radius = 0;
  options.method = Method::gmls;
  const Problem problem = make_problem(cloud, {&functional, 1}, options);
  const Index rows = options.targets.value_or(cloud).size();
  if (weights.rows() != rows || weights.cols() != cloud.size()) {
    fail<UsageError>("the weights are {} x {}, but there are {} targets and {} points",
                     weights.rows(), weights.cols(), rows, cloud.size());
  }
  WeightTable table(OperatorData::of(weights).pattern, 1);
  std::ranges::copy(weights.weights(), table.weights.front().begin());
  check_given_weights(cloud, problem, options, project, table);
  return take_operators(table, problem).front();
}

}  // namespace

Built detail::build_at_points(const CloudView& cloud, std::span<const Functional> functionals,
                              const StencilOptions& options, const FitExtras& extras) {
  const Problem problem = make_problem(cloud, functionals, options, extras);
  const Team team(options.threads, options.progress);
  auto [table, search_seconds, weights_seconds] = compute_weights(cloud, problem, options, team);
  Built result;
  result.report = {
      .degree = problem.degree(),
      .neighbors = problem.reach.count,
      .max_neighbors = problem.max_neighbors,
      .threads = team.size(),
      .simd_target = simd_target_name(),
      .merged_points = table.merged_points,
      .simd_rows = table.simd_rows,
      .lapack_rows = options.targets.value_or(cloud).size() - table.simd_rows,
      .search_seconds = search_seconds,
      .weights_seconds = weights_seconds,
      .dimension = problem.surface_dimension > 0 ? problem.surface_dimension : problem.dimension(),
      .warnings = std::move(table.warnings)};
  result.charts = std::move(table.charts);
  if (problem.sink != nullptr) {
    result.failures = std::move(table.failures);
    return result;
  }
  result.operators = take_operators(table, problem);
  for (std::size_t op = 0; op < problem.asked; ++op) {
    const Certificate& certificate = result.operators[op].certificate();
    if (auto warning = screen_warning(certificate, problem.functionals[op].name,
                                      options.targets.value_or(cloud)))
      result.report.warnings.push_back(std::move(*warning));
  }
  return result;
}

OperatorSet build_operators(const CloudView& given, const std::vector<Functional>& functionals,
                            const StencilOptions& options) {
  const CloudView cloud = options.targets ? with_geometry(given, options) : given;
  const MappedAxes axes(cloud, options);
  OperatorSet set =
      build_on_samples(axes.cloud(), axes.mapped(functionals), axes.options(), axes.extras());
  find_extrapolated(set.operators.front(), cloud, options, set.report);
  complete_warnings(set.operators, cloud, options, set.report);
  return set;
}

Operator build_operator(const CloudView& cloud, const Functional& functional,
                        const StencilOptions& options) {
  return build_operators(cloud, {functional}, options).operators.front();
}

Operator certify(const Operator& weights, const CloudView& cloud, const Functional& functional,
                 const StencilOptions& options) {
  return check(weights, cloud, functional, options, false);
}

Operator project(const Operator& weights, const CloudView& cloud, const Functional& functional,
                 const StencilOptions& options) {
  return check(weights, cloud, functional, options, true);
}

}  // namespace gmls
