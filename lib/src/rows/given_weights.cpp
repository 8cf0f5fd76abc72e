#include "rows/given_weights.hpp"

#include <fmt/format.h>

#include "fit/least_norm.hpp"
#include "geometry/working_cloud.hpp"
#include "rows/explanation.hpp"

namespace gmls::detail {
namespace {

struct Checker {
  explicit Checker(const Problem& checked) : problem(checked) {}

  void project(const ScaledFunctional& functional, std::span<double> weights) {
    const std::vector<double> uniform(patch.size(), 1);
    static_cast<void>(solver.factorize(problem.basis, patch, uniform));
    std::vector<double> change(patch.size());
    // The second pass removes the rounding of a first change that dwarfs the result.
    for (int pass = 0; pass < 2; ++pass) {
      solver.solve(defect(problem.basis, patch, functional, weights), change);
      for (int j = 0; j < patch.size(); ++j) weights[j] += change[j] * functional.unit();
    }
  }

  const Problem& problem;
  Patch patch;
  LeastNormSolver solver;
  std::vector<RowFailure> failures;
  RowMetrics largest;
};

std::string reason_for(RowFailure::Cause cause, const RowMetrics& metrics,
                       const TargetFunctional& functional) {
  const bool reproduction = cause == RowFailure::Cause::reproduction;
  return fmt::format("its {} is {:.4g}, and the limit is {:.4g}",
                     reproduction ? "reproduction residual" : "weight bound",
                     reproduction ? metrics.residual : metrics.weight_bound,
                     reproduction ? residual_limit : functional.weight_bound_limit);
}

std::string remedy_for(RowFailure::Cause cause, bool projected) {
  if (cause == RowFailure::Cause::weight_bound) return "use smaller weights, or raise the limit";
  return projected ? "no weights on these columns do better: add columns, or lower the degree"
                   : "correct the weights with project(), or claim a lower degree";
}

}  // namespace

void check_given_weights(const CloudView& cloud, const Problem& problem,
                         const StencilOptions& options, bool project, WeightTable& table) {
  const Team team(options.threads, options.progress);
  const CloudView targets = options.targets.value_or(cloud);
  const double rounding =
      std::max(checked_bounds(cloud, team).rounding(), checked_bounds(targets, team).rounding());
  check_periods(cloud, checked_bounds(cloud, team), options.periodic);
  const TargetFunctional& functional = problem.functionals.front();
  PerWorker<Checker> checkers(team);
  const auto check_rows = [&](Offset first, Offset last, int worker) {
    Checker& checker = checkers.get(worker, problem);
    Patch& patch = checker.patch;
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      patch.offsets.clear();
      for (const Index column : table.pattern->row(row)) {
        patch.offsets.push_back(
            nearest_image(cloud.point(column) - targets.point(row), options.periodic));
      }
      patch.scale(problem);
      const ScaledFunctional scaled = scale_functional(problem.basis, functional, row, patch);
      const std::span<double> weights = table.row_weights(0, row);
      if (project) checker.project(scaled, weights);
      const RowMetrics metrics = measure(problem.basis, patch, scaled, weights);
      table.evidence->set_support_radius(row, patch.support_radius);
      table.evidence->set(row, 0, metrics);
      // Weights made for an ideal grid are as right as the grid's coordinates allow.
      if (const auto cause = failed_check(metrics, functional, rounding / patch.support_radius)) {
        checker.failures.push_back({row, *cause, reason_for(*cause, metrics, functional)});
      } else {
        checker.largest.include(metrics);
      }
    }
  };
  team.run_ranges(targets.size(), 1024, check_rows, "checks");

  checkers.for_each([&](const Checker& checker) {
    table.maxima.front().include(checker.largest);
    table.failures.insert(table.failures.end(), checker.failures.begin(), checker.failures.end());
  });
  std::ranges::sort(table.failures, {}, &RowFailure::row);
  if (table.failures.empty() || options.on_failure == OnFailure::list) return;
  const RowFailure& first = table.failures.front();
  refuse(
      {fmt::format("the weights do not pass as {} of degree {}", functional.name, problem.degree()),
       first.reason, remedy_for(first.cause, project)},
      targets.describe(first.row), table.failures.size(), true);
}

}  // namespace gmls::detail
