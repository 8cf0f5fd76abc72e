// Volumes, norms and rates of a Discretization, and its report.

#include <fmt/format.h>

#include "pde/discretization.hpp"

namespace gmls::detail {

using Eigen::VectorXd;

std::vector<double> Discretization::unknown_volumes() const {
  std::vector<double> result;
  result.reserve(unknowns.size());
  for (const Index point : unknowns) result.push_back(volumes[point]);
  return result;
}

double Discretization::spacing(Index point) const {
  return std::pow(volumes[point] * (domain.on_boundary(point) ? 2 : 1), 1.0 / domain.dimension());
}

double Discretization::total_volume() const {
  double sum = 0;
  for (Index point = 0; point < domain.size(); ++point)
    sum += domain.share.owns(point) ? volumes[point] : 0;
  return domain.peers().sum(sum);
}

double Discretization::mean_spacing() const {
  double points = 0;
  for (Index point = 0; point < domain.size(); ++point) {
    if (domain.original(point) != point || !domain.share.owns(point)) continue;
    const std::size_t sides =
        domain.on_boundary(point) ? std::max<std::size_t>(1, domain.sides(point).size()) : 0;
    points += std::pow(0.5, sides);
  }
  points = domain.peers().sum(points);
  return std::pow(total_volume() / points, 1.0 / domain.dimension());
}

double Discretization::growth_rate(double end) const {
  const double volume = total_volume();
  const Communicator& peers = domain.peers();
  double rate = 0;
  for (const double time : sample_times(coefficients.vary_in_time(), end)) {
    const double reaction =
        greatest(peers, -domain.sample(equation.reaction, "the reaction", time)(unknowns));
    // A Robin condition that feeds u in gives modes like exp(k n . x), k = -a / b.
    double layer = 0;
    double inflow = 0;
    for (const ConditionSite& face : conditions.faces) {
      if (!domain.share.owns(face.point)) continue;
      const double k = std::max(0.0, conditions.slope(face, time).own_factor);
      const Place at = domain.place(face.point, time);
      const double p = along(coefficients.diffusion(at), face.normal);
      layer = std::max(layer, domain.dimension() * p * k * k + norm(coefficients.velocity(at)) * k);
      inflow += p * k * 2 * volumes[face.point] / spacing(face.point);
    }
    layer = peers.max(layer);
    inflow = peers.sum(inflow);
    rate = std::max(rate, reaction + layer + 2 * inflow / volume);
  }
  return rate;
}

std::optional<ErrorNorms> Discretization::error(const VectorXd& u, double time) const {
  if (!equation.exact.is_given()) return std::nullopt;
  return norms(u - domain.sample(equation.exact, "the exact solution", time));
}

ErrorNorms Discretization::norms(const VectorXd& difference) const {
  const std::vector<Index> own = domain.share.every(1, domain.size());
  const VectorXd values = difference(own);
  const VectorXd weights = VectorXd::Map(volumes.data(), domain.size())(own);
  const double largest = max_norm(domain.peers(), values);
  const double squares = inner(domain.peers(), values.cwiseAbs2(), weights);
  return {largest, std::sqrt(squares / total_volume())};
}

SpaceReport Discretization::report(Index upwind_rows) const {
  const int degree = stencils.problem.degree();
  SpaceReport result{.degree = degree,
                     // An odd degree's error in a second derivative does not cancel.
                     .order = coefficients.has_diffusion() ? degree - degree % 2 : degree,
                     .unknowns = domain.peers().count(static_cast<Index>(unknowns.size())),
                     .spacing = mean_spacing(),
                     .max_residual = domain.peers().max(stencils.max_residual),
                     .max_weight_bound = domain.peers().max(stencils.max_weight_bound),
                     .upwind_rows = domain.peers().count(upwind_rows),
                     .notes = domain.notes};
  if (const auto [count, first] =
          domain.tally({stencils.across_walls.begin(), stencils.across_walls.end()});
      count > 0) {
    result.notes.push_back(
        fmt::format("{} points lie in inlets too narrow for the degree, and their stencils reach "
                    "across a wall; the first is {}",
                    count, first));
  }
  if (const auto [count, first] = domain.tally(diffusion.first_order_points()); count > 0) {
    result.notes.push_back(
        fmt::format("the boundary is too ragged for the degree at {} points, whose conditions are "
                    "imposed at first order; the first is {}",
                    count, first));
  }
  if (const auto [count, first] = domain.tally(diffusion.weak_points); count > 0) {
    result.notes.push_back(
        fmt::format("the points are too uneven for the degree at {} points of the surface, whose "
                    "rows are bounded but not accurate; the first is {}",
                    count, first));
  }
  if (const auto [count, first] = domain.tally(diffusion.unresolved_at); count > 0) {
    result.notes.push_back(fmt::format(
        diffusion.uses_finite_volumes
            ? fmt::runtime("the diffusion has a corner, a layer or a step finer than the stencils, "
                           "so it is taken by finite volumes, at first order; one is near {}")
            : fmt::runtime("the diffusion jumps, which is accurate only for a scalar on a resolved "
                           "domain: check u on a finer cloud; one jump is near {}"),
        first));
    result.order = 1;
  }
  if (domain.is_unresolved) {
    result.notes.emplace_back(
        "with so many poor rows, all rows get positive weights, which are of low order");
    result.order = 1;
  }
  if (result.upwind_rows > 0 || !equation.flux.empty()) result.order = 1;
  return result;
}

ErrorNorms norms_of(const VectorXd& difference, const std::vector<double>& volumes) {
  const auto weights = VectorXd::Map(volumes.data(), difference.size());
  return {difference.lpNorm<Eigen::Infinity>(),
          std::sqrt(difference.cwiseAbs2().dot(weights) / weights.sum())};
}

}  // namespace gmls::detail
