#include "weights/given_weights.hpp"

#include <fmt/format.h>

#include "search/working_cloud.hpp"
#include "weights/explanation.hpp"

namespace gmls::detail {
namespace {

struct Checker {
  explicit Checker(const Problem& checked) : problem(checked) {}

  void project(const ScaledGoal& goal, std::span<double> weights) {
    const std::vector<double> uniform(patch.size(), 1);
    static_cast<void>(solver.factorize(problem.basis, patch, uniform));
    std::vector<double> change(patch.size());
    // The second pass removes the rounding of a first change that dwarfs the result.
    for (int pass = 0; pass < 2; ++pass) {
      solver.solve(defect(problem.basis, patch, goal, weights), change);
      for (int j = 0; j < patch.size(); ++j) weights[j] += change[j] * goal.unit();
    }
  }

  const Problem& problem;
  Patch patch;
  LeastNormSolver solver;
  std::vector<RowFailure> failures;
};

std::string reason_for(RowFailure::Cause cause, const Figures& figures, const Goal& goal) {
  const bool reproduction = cause == RowFailure::Cause::reproduction;
  return fmt::format("its {} is {:.4g}, and the limit is {:.4g}",
                     reproduction ? "reproduction residual" : "weight bound",
                     reproduction ? figures.residual : figures.weight_bound,
                     reproduction ? residual_limit : goal.weight_bound_limit);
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
  const Goal& goal = problem.goals.front();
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
      const ScaledGoal scaled = scale_goal(problem.basis, goal, row, patch);
      const std::span<double> weights = table.row_weights(0, row);
      if (project) checker.project(scaled, weights);
      const Figures figures = measure(problem.basis, patch, scaled, weights);
      table.evidence->set_support_radius(row, patch.support_radius);
      table.evidence->set(row, 0, figures);
      // Weights made for an ideal grid are as right as the grid's coordinates allow.
      if (const auto cause = failed_check(figures, goal, rounding / patch.support_radius)) {
        checker.failures.push_back({row, *cause, reason_for(*cause, figures, goal)});
      }
    }
  };
  team.run_ranges(targets.size(), 1024, check_rows, "checks");

  checkers.for_each([&](const Checker& checker) {
    table.failures.insert(table.failures.end(), checker.failures.begin(), checker.failures.end());
  });
  std::ranges::sort(table.failures, {}, &RowFailure::row);
  if (table.failures.empty() || options.on_failure == OnFailure::list) return;
  const RowFailure& first = table.failures.front();
  refuse({fmt::format("the weights do not pass as {} of degree {}", goal.name, problem.degree()),
          first.reason, remedy_for(first.cause, project)},
         targets.describe(first.row), table.failures.size(), true);
}

}  // namespace gmls::detail
