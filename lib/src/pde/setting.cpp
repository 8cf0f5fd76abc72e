#include "pde/setting.hpp"

#include <fmt/ranges.h>

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

SpaceOptions checked(SpaceOptions options, int dimension, const Equation& equation,
                     const TimeOptions* time) {
  const StencilOptions& stencil = options.stencil;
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
  if (!equation.general_flux.empty() ||
      (!equation.flux.empty() && (time == nullptr || dimension > 1))) {
    throw InputError(
        "a flux has no matrix\n  write a linear flux as a velocity, or solve the equation");
  }
  if (options.bounded && time == nullptr) options.advection = Advection::upwind;
  if (!equation.flux.empty() && options.form == Form::weak)
    throw UsageError("a flux has no weak form\n  leave out `form`");
  if (equation.flux.empty() && stencil.degree.value_or(2) < 1)
    throw UsageError("an equation needs degree 1 or more\n  raise it");
  return options;
}

}  // namespace

Equation with_insulated_rest(Equation equation) {
  equation.boundary.push_back({.type = BoundaryCondition::Type::flux,
                               .value = 0.0,
                               .may_be_empty = true,
                               .origin = "an insulated edge"});
  return equation;
}

Setting::Setting(const CloudView& cloud, Equation given, SpaceOptions space,
                 const TimeOptions* time, const LocalPartition& share)
    : equation(space.stencil.surface ? with_insulated_rest(std::move(given)) : std::move(given)),
      options(checked(std::move(space), cloud.dimension(), equation, time)),
      end(time != nullptr ? time->end : 0),
      domain(kept_cloud(cloud, options.stencil, share), options.stencil.periodic,
             std::clamp(degree(), 2, 6), options.stencil.threads, options.stencil.surface, share),
      coefficients(domain, equation),
      conditions(domain, equation, coefficients, end) {
  // Data that are taken from an exact solution hold wherever the boundary is.
  if (!equation.exact.is_given()) domain.require_known_holes();
  if (!equation.flux.empty() && coefficients.has_capacity())
    throw InputError("a flux cannot have a capacity\n  divide the equation by it");
  const auto is_skew = [&](const ConditionSite& face) {
    const Tensor p = coefficients.diffusion(domain.place(face.point, 0));
    const Point conormal{dot(p[0], face.normal), dot(p[1], face.normal), dot(p[2], face.normal)};
    constexpr double least_angle = 1e-3;  // above the error of an estimated normal
    return equation.boundary[face.condition].type != BoundaryCondition::Type::flux &&
           norm(cross(conormal, face.normal)) > least_angle * norm(conormal);
  };
  if (coefficients.has_tensor() &&
      domain.peers().any(std::ranges::any_of(conditions.faces, is_skew))) {
    domain.notes.emplace_back(
        "a condition is on du/dn, which with this tensor is not in line with the flux; to "
        "insulate, "
        "or to give a flux, use type = \"flux\"");
  }
}

std::vector<Index> behind_thin_layers(const Setting& setting) {
  const Domain& domain = setting.domain;
  const Coefficients& coefficients = setting.coefficients;
  std::vector<Index> points;
  const std::vector<double> times = sample_times(coefficients.vary_in_time(), setting.end);
  for (const ConditionSite& site : setting.conditions.fixed) {
    if (!coefficients.has_velocity() || site.normal == Point{}) continue;
    const std::vector<Neighbor> near = domain.nearest(site.point, domain.dimension());
    const auto is_behind = [&](double time) {
      const Place at = domain.place(site.point, time);
      const Point velocity = coefficients.velocity(at);
      const double outflow = dot(velocity, site.normal);
      return outflow > 0.1 * norm(velocity) && !near.empty() &&
             outflow * norm(near.back().offset) >
                 2 * along(coefficients.diffusion(at), site.normal);
    };
    if (std::ranges::all_of(times, is_behind)) points.push_back(site.point);
  }
  return points;
}

void refuse_all_fixed() {
  throw InputError(
      "the conditions fix every point, so there is nothing to solve for\n"
      "  `where` picks inner points too: add on = \"boundary\", or use a finer cloud");
}

void set_rows(SpaceReport& report, const std::vector<AssembledRows>& kinds) {
  for (const AssembledRows& rows : kinds) {
    if (rows.count == 0) continue;
    report.rows.push_back(rows);
    report.max_residual = std::max(report.max_residual, rows.max_residual);
    report.max_weight_bound = std::max(report.max_weight_bound, rows.max_weight_bound);
  }
}

Point probe_position(const Domain& domain, Point probe) {
  if (!std::isfinite(squared_norm(probe)))
    throw UsageError("a probe's place is not finite\n  give numbers");
  std::fill(probe.begin() + domain.axes(), probe.end(), 0.0);
  const Place at = domain.place_at(probe, 0);
  return {at.x, at.y, at.z};
}

void refuse_probe(const Domain& domain, std::span<const Point> probes, Index probe) {
  fail<InputError>(
      "probe {} at ({}) lies outside the domain\n  u has no value there\n  move it among the "
      "points",
      probe + 1, fmt::join(std::span(probes[probe]).first(domain.axes()), ", "));
}

ErrorNorms norms_of(const Eigen::VectorXd& difference, const std::vector<double>& volumes,
                    const LocalPartition& share) {
  Eigen::VectorXd own = difference;
  std::array<double, 2> sums{};
  for (Index point = 0; point < own.size(); ++point) {
    if (!share.owns(point)) own[point] = 0;
    sums[0] += std::abs(volumes[point]) * own[point] * own[point];
    sums[1] += share.owns(point) ? std::abs(volumes[point]) : 0;
  }
  share.peers().reduce(sums, Reduction::sum);
  return {max_norm(share.peers(), own), std::sqrt(sums[0] / sums[1])};
}

}  // namespace gmls::detail
