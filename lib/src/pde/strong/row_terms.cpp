#include "pde/strong/row_terms.hpp"

#include "pde/strong/upwind.hpp"

namespace gmls::detail {

RowTerms::RowTerms(const Discretization& problem, double time, const Weighting& weighting)
    : problem_(problem), coefficients_(problem.coefficients), time_(time), weighting_(weighting) {
  if (weighting.scheme != Scheme::lax_wendroff) return;
  for (Index point = 0; point < problem.domain.size(); ++point)
    velocities_.push_back(coefficients_.velocity(problem.domain.place(point, time)));
  reactions_ = problem.domain.sample(problem.equation.reaction, "the reaction", time);
}

bool RowTerms::is_upwind(const Place& at, const Point& velocity) const {
  if (velocity == Point{} || weighting_.advection == Advection::centred) return false;
  if (weighting_.advection != Advection::automatic) return true;
  // Centred differences oscillate once the cell Peclet number passes 2.
  const double diffusion = along(coefficients_.diffusion(at), unit(velocity));
  if (norm(velocity) * problem_.spacing(at.point) < 0.02 * diffusion) return false;
  const double rate =
      monotone_slope(problem_.domain, problem_.stencils, at.point, -1.0 * velocity).sum;
  return squared_norm(velocity) > 2 * (1 + 1e-9) * diffusion * rate;
}

Point RowTerms::use_slopes(const Place& at, Point velocity, PointRow& row) const {
  const std::span<const ConditionSite> faces = problem_.conditions.faces_of(at.point);
  for (std::size_t k = 0; k < faces.size(); ++k) {
    const double outflow = dot(velocity, faces[k].normal);
    // A fast outflow must still carry u to the boundary.
    if (outflow * problem_.spacing(at.point) > along(coefficients_.diffusion(at), faces[k].normal))
      continue;
    row.slopes[k] -= outflow;
    velocity = velocity - outflow * faces[k].normal;
  }
  return velocity;
}

void RowTerms::fill(Index point, PointRow& row) const {
  const Domain& domain = problem_.domain;
  const Place at = domain.place(point, time_);
  row.values.clear();
  row.sources.assign(1, {point, 1});
  row.slopes.assign(problem_.conditions.faces_of(point).size(), 0);
  const Point velocity = use_slopes(at, coefficients_.velocity(at), row);
  const bool upwinds = is_upwind(at, velocity);
  row.origin = {RowKind::fitted, problem_.stencils.metrics[point]};
  if (const auto& compact = problem_.compact;
      compact && !upwinds && row_of(compact->values, point).size() > 0)
    return fill_compact(point, *compact, row);

  // At an open boundary the Laplacian is one-sided, and would amplify.
  const bool is_open = domain.on_boundary(point) && row.slopes.empty();
  const double added = weighting_.viscosity == 0 || is_open
                           ? 0
                           : weighting_.viscosity * norm(velocity) * problem_.spacing(point);
  if (problem_.stencils.diffusion) {
    const double penalty = problem_.diffusion.append(point, time_, added, row.values, row.origin);
    for (double& slope : row.slopes) slope += penalty;
  }
  if (weighting_.scheme == Scheme::lax_friedrichs) return add_lax_friedrichs(at, velocity, row);
  upwinds ? add_upwind(at, velocity, row)
          : problem_.stencils.append_slope(point, velocity, -1, row.values);
  row.values.emplace_back(point, -coefficients_.reaction(at));
  if (weighting_.scheme == Scheme::lax_wendroff) add_lax_wendroff(at, velocity, row);
  if (weighting_.damping)
    row_of(*weighting_.damping, point).append_to(row.values, weighting_.damping_strength);
}

Point RowTerms::moment_of(Index point, const RowEntries& entries) const {
  Point sum{};
  for (const auto& [other, weight] : entries)
    sum = sum + weight * problem_.domain.offset(point, other);
  return sum;
}

RowOrigin RowTerms::upwind_origin(const Place& at, const Point& velocity, const Point& moment,
                                  const RowEntries& entries) const {
  double sum = 0;
  double reach = 0;
  for (const auto& [other, weight] : entries) {
    if (other == at.point || weight == 0) continue;
    sum += 2 * std::abs(weight);
    reach = std::max(reach, norm(problem_.domain.offset(at.point, other)));
  }
  if (sum == 0) return {RowKind::upwind, {velocity != Point{} ? 1.0 : 0.0}};
  const double scale = norm(velocity) + along(coefficients_.diffusion(at), unit(velocity)) / reach;
  return {RowKind::upwind,
          {norm(moment_of(at.point, entries) - moment) / (sum * reach),
           scale > 0 ? sum * reach / scale : 0}};
}

void RowTerms::add_upwind(const Place& at, const Point& velocity, PointRow& row) const {
  const Point moment = moment_of(at.point, row.values) - velocity;
  if (weighting_.advection == Advection::upwind) {
    monotone_slope(problem_.domain, problem_.stencils, at.point, -1.0 * velocity)
        .append_to(at.point, row.values);
  } else {
    fit_exponentially(problem_.domain, problem_.stencils, at.point, velocity,
                      along(coefficients_.diffusion(at), unit(velocity)), row.values);
  }
  row.origin = upwind_origin(at, velocity, moment, row.values);
}

/// The weight that an upwind step leaves at the point goes to its neighbours up and down the flow.
void RowTerms::add_lax_friedrichs(const Place& at, const Point& velocity, PointRow& row) const {
  const auto slope = [&](double sign) {
    return monotone_slope(problem_.domain, problem_.stencils, at.point, sign * velocity);
  };
  const MonotoneSlope up = slope(-1);
  const MonotoneSlope down = slope(1);
  const double spread = up.is_exact && down.is_exact && up.sum > 0
                            ? (1 / weighting_.dt - up.sum) / (up.sum + down.sum)
                            : 0;
  // The reaction acts on the result, or the roughest mode, which changes sign, would grow.
  const double reaction = coefficients_.reaction(at);
  const double kept = 1 - weighting_.dt * reaction;
  up.append_to(at.point, row.values, kept * (1 + spread));
  down.append_to(at.point, row.values, kept * spread);
  row.values.emplace_back(at.point, -reaction);
  if (velocity != Point{}) row.origin = upwind_origin(at, velocity, -kept * velocity, row.values);
}

/// Adds dt/2 M (M u + f), where M u = -velocity . grad u - reaction u.
void RowTerms::add_lax_wendroff(const Place& at, const Point& velocity, PointRow& row) const {
  const Stencils& stencils = problem_.stencils;
  const double half = weighting_.dt / 2;
  const double reaction = reactions_[at.point];
  RowEntries along_flow;
  stencils.append_slope(at.point, velocity, 1, along_flow);
  Point first = 2 * reaction * velocity;
  double own = reaction * reaction;
  for (const auto& [other, weight] : along_flow) {
    first = first + weight * (velocities_[other] - velocities_[at.point]);
    own += weight * (reactions_[other] - reaction);
    row.sources.emplace_back(other, -half * weight);
  }
  row.sources.emplace_back(at.point, -half * reaction);
  stencils.append_slope(at.point, first, half, row.values);
  row.values.emplace_back(at.point, half * own);
  for (int a = 0, k = 0; a < problem_.domain.axes(); ++a) {
    for (int b = a; b < problem_.domain.axes(); ++b) {
      row_of(stencils.flow_hessian[k++], at.point)
          .append_to(row.values, half * (a == b ? 1 : 2) * velocity[a] * velocity[b]);
    }
  }
}

void RowTerms::fill_compact(Index point, const CompactStencils& compact, PointRow& row) const {
  row.origin = {RowKind::compact, compact.metrics[point]};
  row_of(compact.values, point).append_to(row.values);
  row.sources.clear();
  row_of(compact.sources, point).append_to(row.sources);
  for (const auto& [other, weight] : row.sources) {
    const Place at = problem_.domain.place(other, time_);
    problem_.stencils.append_slope(other, coefficients_.velocity(at), -weight, row.values);
    row.values.emplace_back(other, -weight * coefficients_.reaction(at));
  }
}

}  // namespace gmls::detail
