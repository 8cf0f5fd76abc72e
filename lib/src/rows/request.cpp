#include "rows/request.hpp"

#include "geometry/dimension.hpp"
#include "rows/defaults.hpp"
#include "rows/ellipticity.hpp"
#include "search/search_request.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

int choose_degree(std::span<const Functional> functionals, const StencilOptions& options) {
  if (functionals.empty()) fail<UsageError>("no operator is asked for\n  give at least one");
  const Functional* highest = &functionals.front();
  for (const Functional& functional : functionals) {
    if (functional.order() > highest->order()) highest = &functional;
  }
  const int degree = options.degree.value_or(std::max(2, highest->order()));
  if (degree < 0 || degree > max_degree) {
    fail<UsageError>("degree {} is out of range\n  degrees and derivative orders go from 0 to {}",
                     degree, max_degree);
  }
  if (degree < highest->order()) {
    fail<UsageError>(
        "degree {0} is too low for {1}, a derivative of order {2}\n"
        "  that derivative of every such polynomial is 0\n  ask for degree {2} or more",
        degree, highest->name(), highest->order());
  }
  return degree;
}

void check_coefficients(const std::vector<double>& values, const std::string& name,
                        const CloudView& targets) {
  if (std::ssize(values) != targets.size()) {
    fail<UsageError>("{} has {} coefficients for {} targets\n  give one for each", name,
                     values.size(), targets.size());
  }
  for (Index row = 0; row < targets.size(); ++row) {
    if (std::isfinite(values[row])) continue;
    fail<InputError>("{} has the coefficient {} at {}\n  give a finite one", name, values[row],
                     targets.describe(row));
  }
}

TargetFunctional make_functional(const Functional& functional, const Basis& basis,
                                 const CloudView& targets) {
  TargetFunctional checked{.name = functional.name(), .order = functional.order()};
  for (const Functional::Term& term : functional.terms()) {
    int axes_needed = 3;
    while (axes_needed > 0 && term.orders[axes_needed - 1] == 0) --axes_needed;
    if (axes_needed > basis.dimension()) {
      if (term.optional) continue;
      fail<UsageError>(
          "{} differentiates along {}, but the cloud has dimension {}\n"
          "  a last coordinate that is the same for all points does not count as a dimension",
          checked.name, axis_names[axes_needed - 1], basis.dimension());
    }
    const int monomial = basis.index(term.orders);
    auto same = std::ranges::find(checked.terms, monomial, &FunctionalTerm::monomial);
    if (same == checked.terms.end()) {
      same =
          checked.terms.insert(same, {monomial, total_order(term.orders), factorial(term.orders)});
    }
    if (term.per_target) {
      check_coefficients(*term.per_target, checked.name, targets);
      same->varying.push_back({term.factor, term.per_target->data()});
    } else {
      same->constant += term.factor;
    }
  }
  return checked;
}

void check_numbers(const StencilOptions& options) {
  constexpr double largest_scale = 1000;
  if (!(options.support_scale >= 1 && options.support_scale <= largest_scale)) {
    fail<UsageError>(
        "the support scale {} is out of range\n"
        "  the support must hold every neighbour: give 1 to {}",
        options.support_scale, largest_scale);
  }
  if (!(options.max_weight_bound >= 0)) {
    fail<UsageError>("the weight bound cannot be limited to {}\n  give a positive limit",
                     options.max_weight_bound);
  }
}

void check_positive(const Problem& problem) {
  if (std::ranges::none_of(std::span(problem.functionals).first(problem.asked),
                           &TargetFunctional::elliptic)) {
    fail<UsageError>(
        "the method positive needs a second-order elliptic operator, such as laplacian, at the "
        "cloud's own points\n  use the method auto for any other");
  }
  if (problem.degree() > 3) {
    fail<UsageError>(
        "positive weights cannot reproduce degree {}\n  they cannot sum fourth powers to 0\n"
        "  ask for degree 2 or 3, or use the method auto",
        problem.degree());
  }
}

void choose_reach(const StencilOptions& options, Index points, Problem& problem) {
  Reach& reach = problem.reach = {options.neighbors, options.radius};
  check_reach(reach);
  if (options.neighborhoods != nullptr) {
    if (reach.count == 0 && reach.radius == 0) return;
    fail<UsageError>("neighbourhoods are given along with a count or radius\n  give only one");
  }
  const int dimension =
      problem.surface_dimension > 0 ? problem.surface_dimension : problem.dimension();
  if (reach.count == 0 && reach.radius == 0) {
    reach.count = default_neighbors(dimension, problem.degree());
    if (options.max_neighbors > 0) reach.count = std::min(reach.count, options.max_neighbors);
  }
  if (options.max_neighbors != 0 && options.max_neighbors < reach.count) {
    fail<UsageError>("the limit of {} neighbours is below the {} to start with\n  raise the limit",
                     options.max_neighbors, reach.count);
  }
  problem.max_neighbors = options.max_neighbors > 0
                              ? options.max_neighbors
                              : default_max_neighbors(dimension, problem.degree(), reach.count);
  if (options.periodic == Point{}) reach.count = std::min(reach.count, points);
}

void check_on_surface(const Problem& problem, const StencilOptions& options) {
  const TargetFunctional& highest =
      *std::ranges::max_element(problem.functionals, {}, &TargetFunctional::order);
  if (highest.order > 2) {
    fail<UsageError>(
        "{} is of order {}, and on a surface the orders go up to 2\n"
        "  multiply operators instead, as laplacian * laplacian",
        highest.name, highest.order);
  }
  if (options.neighborhoods != nullptr || problem.constraint != Constraint::none) {
    fail<UsageError>("a surface cannot have {}\n  leave out one of the two",
                     options.neighborhoods != nullptr ? "the caller's neighbourhoods"
                                                      : "a divergence-free or Neumann fit");
  }
}

}  // namespace

void require_plain_axes(const StencilOptions& options) {
  if (!options.scale && !options.geographic) return;
  fail<UsageError>(
      "only derivatives and transfers between points can have {}\n"
      "  give the points in one unit of length{}",
      options.geographic ? "longitude and latitude" : "scaled axes",
      options.geographic ? ", projected, or in 3D as a surface" : ", and no scale");
}

void watch_stability(Problem& problem, const StencilOptions& options, Index rows) {
  // Stability is a property of a square matrix.
  if (!options.targets && problem.constraint != Constraint::divergence && problem.follows_rule()) {
    add_stability_probes(problem, rows);
  }
  if (options.method == Method::positive) check_positive(problem);
}

Problem make_problem(const CloudView& cloud, std::span<const Functional> functionals,
                     const StencilOptions& options, const FitExtras& extras) {
  if (options.from != Samples::points || options.to != Samples::points) {
    throw UsageError(
        "this operator takes and gives values at points, not on cells\n"
        "  transfer the values first, with the operator `value`");
  }
  require_plain_axes(options);
  check_targets(cloud, options.targets);
  check_numbers(options);
  Problem problem{
      .basis = Basis(extras.on_sphere ? 2 : cloud.dimension(), choose_degree(functionals, options)),
      .kernel = options.kernel,
      .support_scale = options.support_scale,
      .method = options.method,
      .constraint = extras.constraint,
      .cell_nodes = extras.cell_nodes,
      .on_failure = options.on_failure,
      .cannot_spare = extras.cannot_spare,
      .records_sights = extras.records_sights,
      .lapack_only = extras.lapack_only,
      .on_sphere = extras.on_sphere,
      .sink = extras.sink};
  for (const Functional& functional : functionals) {
    TargetFunctional checked =
        make_functional(functional, problem.basis, options.targets.value_or(cloud));
    checked.weight_bound_limit = options.max_weight_bound > 0
                                     ? options.max_weight_bound
                                     : default_weight_bound_limit(checked, problem);
    problem.functionals.push_back(std::move(checked));
  }
  if (extras.constraint != Constraint::none && problem.degree() == 0)
    throw UsageError("a constraint on derivatives needs degree 1 or more\n  raise the degree");
  problem.whole_bounds = extras.whole_bounds;
  if (options.surface) {
    const int dimension = extras.surface_dimension > 0
                              ? extras.surface_dimension
                              : surface_dimension(cloud, Team(options.threads), &problem.warnings);
    if (dimension < cloud.dimension()) problem.surface_dimension = dimension;
  }
  problem.asked = functionals.size();
  choose_reach(options, cloud.size(), problem);
  problem.maps_stretched_rows =
      problem.follows_rule() || (problem.method == Method::rbf_fd && problem.reach.count > 0);
  if (problem.surface_dimension > 0 || problem.on_sphere) check_on_surface(problem, options);
  if (problem.surface_dimension == 0) watch_stability(problem, options, cloud.size());
  return problem;
}

}  // namespace gmls::detail
