// Volumes, norms and rates of a Discretization, and its report.

#include <fmt/format.h>

#include "pde/strong/discretization.hpp"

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
  return rate / least_capacity;
}

std::optional<ErrorNorms> Discretization::error(const VectorXd& u, double time) const {
  if (!equation.exact.is_given()) return std::nullopt;
  return norms(u - domain.sample(equation.exact, "the exact solution", time));
}

int Discretization::order() const {
  // An odd degree's error in a second derivative does not cancel.
  const int degree = stencils.problem.degree();
  return coefficients.has_diffusion() ? degree - degree % 2 : degree;
}

SpaceReport Discretization::report(const Assembled& assembled) const {
  const Communicator& peers = domain.peers();
  SpaceReport result{.degree = stencils.problem.degree(),
                     .order = order(),
                     .unknowns = peers.count(static_cast<Index>(unknowns.size())),
                     .spacing = mean_spacing(),
                     .upwind_rows = peers.count(assembled.upwind_rows()),
                     .notes = domain.notes};
  std::vector<AssembledRows> kinds;
  kinds.reserve(assembled.rows.size());
  for (const AssembledRows& own : assembled.rows)
    kinds.push_back({own.kind, peers.count(own.count), peers.max(own.max_residual),
                     peers.max(own.max_weight_bound)});
  set_rows(result, kinds);
  if (const auto [count, first] = weak_rows(); count > 0)
    result.notes.push_back(
        fmt::format("{} rows miss their test of stability, such as that of {}", count, first));
  if (kinds[static_cast<int>(RowKind::jump)].count > 0) result.order = 2;
  if (result.upwind_rows > 0 || !equation.flux.empty()) result.order = 1;
  return result;
}

}  // namespace gmls::detail
