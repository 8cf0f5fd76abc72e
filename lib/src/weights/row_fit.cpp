#include "weights/row_fit.hpp"

#include "support/fail.hpp"
#include "weights/diagnosis.hpp"

namespace gmls::detail {

void RowFitter::fit(Index row, RowFit& fit) {
  const Patch& patch = fit.patch;
  const std::size_t goals = problem_.goals.size();
  fit.weights.assign(goals * patch.size(), 0);
  fit.figures.assign(goals, {});
  fit.repairs.assign(goals, 0);
  fit.failure = RowFailure::Cause::reproduction;
  fit.failed_goal = 0;
  if (patch.size() < problem_.basis.size()) return;

  kernel_.clear();
  for (const Point& point : patch.scaled) kernel_.push_back(problem_.kernel(norm(point)));
  if (!solver_.factorize(problem_.basis, patch.scaled, kernel_)) return;

  for (std::size_t goal = 0; goal < goals; ++goal) {
    const ScaledGoal scaled = scale_goal(problem_.basis, problem_.goals[goal], row, patch);
    const std::span<double> weights = fit.weights_of(goal);
    solver_.solve(scaled.wanted, weights);
    for (double& weight : weights) weight *= scaled.scale;
    fit.figures[goal] = measure(problem_.basis, patch, scaled, weights);
    fit.failure = failed_check(fit.figures[goal], problem_.goals[goal]);
    fit.failed_goal = goal;
    if (fit.failure) return;
  }
}

Explanation explain(const Problem& problem, const RowFit& fit, Index cloud_size) {
  const int needed = problem.basis.size();
  const int count = fit.patch.size();
  const std::string cannot_reproduce = fmt::format("cannot reproduce degree {}", problem.degree());
  if (count < needed) {
    const bool whole_cloud = cloud_size < needed;
    return {cannot_reproduce,
            fmt::format("that takes {} points in {}D, and {} has only {}", needed,
                        problem.dimension(), whole_cloud ? "the cloud" : "its neighbourhood",
                        whole_cloud ? cloud_size : count),
            whole_cloud ? "add points, or lower the degree"
                        : "allow more neighbours, or lower the degree"};
  }
  const std::string neighbors =
      fmt::format("its {} {}neighbours", count, problem.max_neighbors > 0 ? "nearest " : "");
  if (const auto found = diagnose(fit.patch.scaled, problem.dimension(), problem.degree())) {
    return {cannot_reproduce, neighbors + " " + found->cause, found->remedy};
  }
  const Goal& goal = problem.goals[fit.failed_goal];
  const double bound = fit.figures[fit.failed_goal].weight_bound;
  if (fit.failure == RowFailure::Cause::weight_bound) {
    return {fmt::format("the weights of {} are too large", goal.name),
            fmt::format("{} give a weight bound of {:.4g}, and the limit is {:.4g}", neighbors,
                        bound, goal.weight_bound_limit),
            "add points on all sides of it, lower the degree, or raise the limit "
            "(--max-weight-bound)"};
  }
  if (!std::isfinite(bound)) {
    return {fmt::format("cannot represent the weights of {}", goal.name),
            fmt::format("at a spacing of {:.3g} they leave the range of double precision",
                        fit.patch.support_radius),
            "give the cloud in other units"};
  }
  return {cannot_reproduce,
          fmt::format("{} do not determine it, as the kernel {} weighs them", neighbors,
                      problem.kernel.name()),
          "use a flatter kernel or a larger support scale, or lower the degree"};
}

void refuse(const Explanation& explanation, const std::string& place, std::size_t failures,
            bool counted_all) {
  const std::string others =
      failures > 1 ? fmt::format("; {}{} points fail", counted_all ? "" : "at least ", failures)
                   : "";
  fail<NumericalError>("{} at {}\n  {}{}\n  {}", explanation.headline, place, explanation.reason,
                       others, explanation.remedy);
}

}  // namespace gmls::detail
