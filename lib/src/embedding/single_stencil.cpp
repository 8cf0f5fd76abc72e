#include "gmls/single_stencil.hpp"

#include "embedding/fixed_neighbors.hpp"
#include "rows/explanation.hpp"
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
  RowFit fit;
  std::vector<Point>& offsets = fit.patch.offsets;
  offsets.reserve(neighbors.size());
  for (Index j = 0; j < neighbors.size(); ++j)
    offsets.push_back(neighbors.point(j) - center.point(0));

  // Only a row with a weight of its own is judged, and repaired, for stability.
  StencilOptions request = options;
  if (std::ranges::find(offsets, Point{}) == offsets.end()) request.targets = center;
  const Problem problem = problem_on_fixed_neighbors(center, functionals, std::move(request));
  fit.patch.scale(problem);
  RowFitter(problem).fit(0, fit);

  if (fit.failure) {
    if (options.on_failure == OnFailure::refuse) {
      const std::string place = center.describe(0);
      refuse(explain(problem, fit, std::numeric_limits<Index>::max()),
             "the target " + place.substr(place.find('(')), 1, true);
    }
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    return {functionals.size(), {std::vector(offsets.size(), nan), {nan, nan, nan, nan}}};
  }
  std::vector<Stencil> stencils;
  for (std::size_t op = 0; op < functionals.size(); ++op) {
    const std::span<const double> weights = fit.weights_of(op);
    const auto [residual, bound, constant] = fit.metrics[op];
    stencils.push_back({{weights.begin(), weights.end()},
                        {residual, bound, constant, fit.patch.support_radius, fit.repairs[op]}});
  }
  return stencils;
}

Stencil build_stencil(const CloudView& neighbors, std::span<const double> target,
                      const Functional& functional, const StencilOptions& options) {
  return std::move(build_stencils(neighbors, target, {functional}, options).front());
}

}  // namespace gmls
