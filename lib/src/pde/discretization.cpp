#include "pde/discretization.hpp"

#include <numeric>

#include "pde/row_terms.hpp"
#include "pde/volumes.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

SpaceOptions with_defaults(SpaceOptions options, int dimension, const Equation& equation,
                           const TimeOptions* time) {
  StencilOptions& stencil = options.stencil;
  if (stencil.targets || stencil.neighborhoods != nullptr) {
    throw UsageError(
        "an equation is discretized at the cloud's own points\n"
        "  leave out the targets and the neighbourhoods");
  }
  if (options.compact && (time != nullptr || stencil.surface || stencil.degree.value_or(4) < 3)) {
    throw UsageError(
        "compact stencils need a steady problem that is on no surface, and degree 3 or more\n  "
        "leave out `compact`");
  }
  if (!equation.flux.empty() && (time == nullptr || dimension > 1)) {
    throw InputError(
        "a flux needs a time-dependent problem in 1D\n  write a linear flux as a velocity");
  }
  stencil.degree = stencil.degree.value_or(options.compact ? 4 : 2);
  if (options.compact) stencil.neighbors = 0;
  // One neighbour on each side gives the classical, conservative scheme at any spacing.
  const bool is_conservative =
      !equation.flux.empty() || !std::ranges::all_of(equation.diffusion, &Coefficient::is_zero);
  if (!equation.flux.empty()) {
    options = {{.degree = 2,
                .periodic = stencil.periodic,
                .threads = stencil.threads,
                .progress = stencil.progress}};
  }
  if (stencil.degree == 0) throw UsageError("an equation needs degree 1 or more\n  raise it");
  if (dimension == 1 && stencil.degree == 2 && stencil.radius == 0 && is_conservative &&
      (stencil.neighbors == 0 || stencil.neighbors == 3)) {
    stencil.neighbors = 3;
    if (stencil.max_weight_bound == 0) stencil.max_weight_bound = 1e12;
  }
  return options;
}

Equation with_insulated_edges(Equation equation, const SpaceOptions& space) {
  if (!space.stencil.surface) return equation;
  equation.boundary.push_back({.type = BoundaryCondition::Type::neumann,
                               .value = 0.0,
                               .may_be_empty = true,
                               .origin = "an insulated edge"});
  return equation;
}

Stencils::Needs needs_of(const Discretization& problem, const TimeOptions* time) {
  const Coefficients& coefficients = problem.coefficients;
  const bool adds_viscosity = time != nullptr && time->viscosity > 0;
  if (adds_viscosity && coefficients.has_tensor())
    throw UsageError("a viscosity cannot be added to a tensor\n  add it to the tensor's diagonal");
  const bool is_lax_wendroff = time != nullptr && time->step.scheme == Scheme::lax_wendroff;
  Stencils::Needs needs{
      .gradient = coefficients.has_velocity() || problem.options.compact || is_lax_wendroff,
      .flow_hessian = is_lax_wendroff,
      .hessian = coefficients.has_tensor() &&
                 !std::ranges::all_of(problem.equation.diffusion, &Coefficient::is_constant),
      .diffusion = coefficients.has_diffusion() || adds_viscosity,
      .every_row = problem.options.compact};
  if (time != nullptr && time->stabilization != 0.0 && !adds_viscosity &&
      problem.options.advection == Advection::automatic)
    needs.hidden = behind_thin_layers(problem.domain, coefficients, problem.conditions, time->end);
  return needs;
}

}  // namespace

Discretization::Discretization(const CloudView& cloud, Equation given, const SpaceOptions& space,
                               const TimeOptions* time, const LocalPartition& share)
    : equation(with_insulated_edges(std::move(given), space)),
      options(with_defaults(space, cloud.dimension(), equation, time)),
      domain(cloud, options.stencil.periodic, std::clamp(options.stencil.degree.value_or(2), 2, 6),
             options.stencil.threads, options.stencil.surface, share),
      coefficients(domain, equation),
      conditions(domain, equation, coefficients, time != nullptr ? time->end : 0),
      stencils(domain, coefficients, conditions, options.stencil, needs_of(*this, time)),
      diffusion(domain, equation, coefficients, conditions, stencils, options),
      volumes(point_volumes(domain, stencils.pattern(), options.stencil.threads)),
      unknown_of(domain.size(), -1) {
  if (options.compact && coefficients.has_diffusion() && !diffusion.uses_finite_volumes)
    compact = compact_stencils(domain, coefficients, conditions, stencils, space.stencil.neighbors);
  for (const ConditionSite& face : conditions.faces) {
    if (!options.ghost_points && !one_sided_.contains(face.point)) add_one_sided(face.point);
  }
  share.fill_halo(volumes, 1);
  choose_unknowns();
}

void Discretization::add_one_sided(Index point) {
  try {
    one_sided_[point] = one_sided_slope(domain, stencils, conditions, point);
  } catch (const NumericalError&) {
    if (domain.share.owns(point)) throw;
    one_sided_[point] = {{point, 1}};  // at the halo's edge, where no own row reads it
  }
}

void Discretization::choose_unknowns() {
  std::vector<Index> order(domain.size());
  std::iota(order.begin(), order.end(), 0);
  double stride = 0;
  for (Index point = 0; point < domain.size(); point += 1 + domain.size() / 1000) {
    const std::span<const Index> columns = row_of(stencils.pattern(), point).columns;
    if (!columns.empty()) stride += (columns.back() - columns.front()) / 1000.0;
  }
  if (domain.axes() == 1) {
    std::ranges::sort(order, {}, [&](Index point) { return domain.position(point)[0]; });
  } else if (stride > 30000) {
    // Neighbours that are far apart in memory would make every product miss the cache.
    const Buffer<Index>& ids = domain.tree().points().ids;
    order.assign(ids.begin(), ids.end());
  }
  for (const Index point : order) {
    if (point >= domain.size() || domain.original(point) != point || conditions.is_fixed(point) ||
        one_sided_.contains(point))
      continue;
    (domain.share.owns(point) ? unknowns : halo_unknowns).push_back(point);
  }
  Index count = 0;
  for (const Index point : unknowns) unknown_of[point] = count++;
  for (const Index point : halo_unknowns) unknown_of[point] = count++;
  spread = domain.share.spread(unknowns, halo_unknowns);
  if (domain.peers().all(unknowns.empty())) {
    throw InputError(
        "the conditions fix every point, so there is nothing to solve for\n"
        "  `where` picks inner points too: add on = \"boundary\", or use a finer cloud");
  }
}

void Discretization::substitute(Index point, double factor, double time, RowEntries& on_unknowns,
                                RowEntries& on_data) const {
  if (unknown_of[point] >= 0)
    return static_cast<void>(on_unknowns.emplace_back(unknown_of[point], factor));
  Index datum = conditions.datum[point];
  if (conditions.is_fixed(point)) return static_cast<void>(on_data.emplace_back(datum, factor));
  const RowEntries& slope = one_sided_.at(point);
  double own = slope.front().second;
  for (const ConditionSite& face : conditions.faces_of(point))
    own -= conditions.slope(face, time).own_factor;
  for (const ConditionSite& face : conditions.faces_of(point))
    on_data.emplace_back(datum++, factor * conditions.slope(face, time).value_factor / own);
  for (const auto& [other, weight] : std::span(slope).subspan(1))
    substitute(other, -factor * weight / own, time, on_unknowns, on_data);
}

Assembled Discretization::assemble(double time, const Weighting& weighting) const {
  const auto count = static_cast<Index>(unknowns.size() + halo_unknowns.size());
  const RowTerms terms(*this, time, weighting);
  PointRow row;
  Index upwind_rows = 0;
  RowWriter sources(domain.size());
  RowWriter data(conditions.data_size());
  RowWriter matrix(count);
  RowEntries on_unknowns;
  RowEntries on_data;
  for (const Index point : unknowns) {
    terms.fill(point, row);
    upwind_rows += row.is_upwind ? 1 : 0;
    on_unknowns.clear();
    on_data.clear();
    const std::span<const ConditionSite> faces = conditions.faces_of(point);
    for (Index k = 0; k < std::ssize(faces); ++k) {
      const Slope slope = conditions.slope(faces[k], time);
      on_data.emplace_back(conditions.datum[point] + k, row.slopes[k] * slope.value_factor);
      row.values.emplace_back(point, row.slopes[k] * slope.own_factor);
    }
    for (const auto& [other, weight] : row.values)
      substitute(other, weight, time, on_unknowns, on_data);
    matrix.add(on_unknowns);
    data.add(on_data);
    sources.add(row.sources);
  }
  Assembled result{
      spread_over(spread, matrix.finish()), data.finish(), sources.finish(), {}, upwind_rows};
  std::vector<bool> is_read(domain.size());
  for (const Index point : result.sources.columns()) is_read[point] = true;
  for (Index point = 0; point < domain.size() && !equation.source.is_zero(); ++point) {
    if (is_read[point]) result.source_points.push_back(point);
  }
  return result;
}

void Discretization::source(const Assembled& assembled, double time, VectorXd& values) const {
  values.setZero(domain.size());
  for (const Index point : assembled.source_points)
    values[point] = domain.value(equation.source, "the source", domain.place(point, time));
}

VectorXd Discretization::expand(const Eigen::Ref<const VectorXd>& own, double time,
                                bool with_data) const {
  const VectorXd u = with_halo(spread.get(), own);
  VectorXd data = VectorXd::Zero(conditions.data_size());
  if (with_data) conditions.data(time, data);
  VectorXd values = VectorXd::Zero(domain.size());
  RowEntries on_unknowns;
  RowEntries on_data;
  for (Index point = 0; point < domain.size(); ++point) {
    on_unknowns.clear();
    on_data.clear();
    substitute(domain.original(point), 1, time, on_unknowns, on_data);
    for (const auto& [k, weight] : on_unknowns) values[point] += weight * u[k];
    for (const auto& [k, weight] : on_data) values[point] += weight * data[k];
  }
  return values;
}

VectorXd Discretization::on_unknowns(const Eigen::Ref<const VectorXd>& values) const {
  return values(unknowns);
}

}  // namespace gmls::detail
