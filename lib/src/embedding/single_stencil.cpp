#include "gmls/single_stencil.hpp"

#include <numeric>

#include "embedding/fixed_neighbors.hpp"
#include "embedding/kept_lists.hpp"
#include "rows/fit_rows.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

CloudView checked_target(std::span<const double> target, const CloudView& neighbors,
                         const StencilOptions& options) {
  if (std::ssize(target) != neighbors.dimension()) {
    fail<UsageError>("the target has {} coordinates, and its neighbours have {}\n  give as many",
                     target.size(), neighbors.dimension());
  }
  if (options.targets || options.neighborhoods != nullptr || options.periodic != Point{}) {
    throw UsageError(
        "a single stencil takes no targets, neighbourhoods or periods among its options\n"
        "  give the neighbours' own coordinates, each as the image nearest to the target");
  }
  if (!std::ranges::all_of(target, [](double x) { return std::isfinite(x); }))
    throw InputError("the target has a coordinate that is not finite\n  give finite numbers");
  static_cast<void>(checked_bounds(neighbors, Team(1)));
  return {target, neighbors.dimension()};
}

}  // namespace

std::vector<Stencil> build_stencils(const CloudView& neighbors, std::span<const double> target,
                                    const std::vector<Functional>& functionals,
                                    const StencilOptions& options) {
  const CloudView center = checked_target(target, neighbors, options);
  // Only a row with a weight of its own is judged, and repaired, for stability.
  StencilOptions request = options;
  request.targets = center;
  for (Index j = 0; j < neighbors.size(); ++j) {
    if (neighbors.point(j) == center.point(0)) request.targets.reset();
  }
  request.on_failure = OnFailure::list;
  const Problem problem = problem_on_fixed_neighbors(center, functionals, std::move(request));

  auto pattern = std::make_shared<Pattern>(1, neighbors.size());
  pattern->offsets[1] = neighbors.size();
  pattern->allocate_columns();
  std::iota(pattern->columns.begin(), pattern->columns.end(), 0);
  const KeptLists kept(*pattern, neighbors, center, {});
  WeightTable table(pattern, functionals.size());
  const auto failure = fit_rows(problem, kept.lists, TargetGeometry(center, false), table, Team(1));
  if (failure && options.on_failure == OnFailure::refuse) {
    const std::string place = center.describe(0);
    refuse(*failure, "the target " + place.substr(place.find('(')), 1, true);
  }
  std::vector<Stencil> stencils;
  for (std::size_t op = 0; op < functionals.size(); ++op) {
    const auto [weights, certificate] = table.take(problem, op);
    stencils.push_back({{weights.begin(), weights.end()}, certificate.row(0)});
  }
  return stencils;
}

Stencil build_stencil(const CloudView& neighbors, std::span<const double> target,
                      const Functional& functional, const StencilOptions& options) {
  return std::move(build_stencils(neighbors, target, {functional}, options).front());
}

}  // namespace gmls
