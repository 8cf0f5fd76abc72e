#include "pde/stencils.hpp"

#include "cloud/generate.hpp"
#include "gmls/stencil.hpp"
#include "support/fail.hpp"
#include "weights/defaults.hpp"

namespace gmls::detail {
namespace {

Functional frozen_diffusion(const Domain& domain, const Coefficients& coefficients) {
  if (!coefficients.has_tensor()) return laplacian();
  const std::vector<Functional> partials = hessian(domain.dimension());
  std::vector<std::vector<double>> factors(partials.size());
  for (Index point = 0; point < domain.size(); ++point) {
    const Tensor p = coefficients.diffusion(domain.place(point, 0));
    for (int a = 0, k = 0; a < domain.dimension(); ++a) {
      for (int b = a; b < domain.dimension(); ++b)
        factors[k++].push_back((a == b ? 1 : 2) * p[a][b]);
    }
  }
  Functional sum = partials[0].scaled_by(factors[0]);
  for (std::size_t k = 1; k < partials.size(); ++k) sum = sum + partials[k].scaled_by(factors[k]);
  return sum.named("the diffusion");
}

Problem plain_problem(const Domain& domain, StencilOptions options) {
  options.method = Method::gmls;
  const Functional smoothing = value();
  return make_problem(domain.cloud, {&smoothing, 1}, options);
}

}  // namespace

std::vector<Index> behind_thin_layers(const Domain& domain, const Coefficients& coefficients,
                                      const Conditions& conditions, double end) {
  std::vector<Index> points;
  const std::vector<double> times = sample_times(coefficients.vary_in_time(), end);
  for (const ConditionSite& site : conditions.fixed) {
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

std::vector<Operator> Stencils::build(const std::vector<Functional>& functionals,
                                      StencilOptions options, std::span<const Index> hidden,
                                      const RowVisitor& visit) const {
  std::vector<Index> points;
  std::vector<Index> row_at(domain_.size(), -1);
  for (Index point = 0; point < domain_.size(); ++point) {
    if (std::ranges::binary_search(hidden, domain_.original(point))) continue;
    row_at[point] = static_cast<Index>(points.size());
    points.push_back(point);
  }
  const Cloud visible = hidden.empty() ? Cloud() : reordered(domain_.cloud, points);
  options.on_failure = OnFailure::list;
  std::vector<Operator> operators =
      build_operators(hidden.empty() ? domain_.cloud : visible, functionals, options).operators;
  for (Operator& op : operators) {
    if (visit) visit(op.certificate(), points);
    if (hidden.empty() && !domain_.has_copies()) continue;
    op = assemble(domain_.size(), domain_.size(), [&](Index point, RowEntries& entries) {
      if (row_at[point] >= 0) row_of(op, row_at[point]).append_to(entries);
      for (auto& entry : entries) entry.first = domain_.original(points[entry.first]);
    });
  }
  return operators;
}

Stencils::Stencils(const Domain& domain, const Coefficients& coefficients,
                   const Conditions& conditions, const StencilOptions& options, const Needs& needs)
    : problem(plain_problem(domain, options)),
      domain_(domain),
      hidden_(needs.hidden),
      stretched_(domain.size()) {
  const auto is_needed = [&](Index point) {
    return domain.original(point) == point && (needs.every_row || !conditions.is_fixed(point));
  };
  const auto check = [&](const Certificate& certificate, const std::vector<Index>& points) {
    for (const RowFailure& failure : certificate.failures) {
      if (!is_needed(points[failure.row])) continue;
      fail<NumericalError>(
          "cannot build a stencil of degree {} at {}\n  {}\n"
          "  add points there, lower the degree, or raise max_neighbors",
          problem.degree(), domain.describe(points[failure.row]), failure.reason);
    }
    for (Index k = 0; k < std::ssize(points); ++k) {
      if (!is_needed(points[k])) continue;
      const RowCertificate row = certificate.row(k);
      max_residual = std::max(max_residual, row.residual);
      max_weight_bound = std::max(max_weight_bound, row.weight_bound);
      if (row.has(Repair::stretched) && domain.dimension() > 1) stretched_[points[k]] = true;
    }
  };
  const std::vector<Functional> partials = gmls::hessian(domain.dimension());
  std::vector<Functional> for_flow;
  if (needs.gradient) for_flow = gmls::gradient(domain.dimension());
  if (needs.flow_hessian) for_flow.insert(for_flow.end(), partials.begin(), partials.end());
  std::vector<Functional> functionals;
  if (needs.hessian) functionals = partials;
  if (needs.diffusion) functionals.push_back(frozen_diffusion(domain, coefficients));
  const auto own_count = std::ssize(functionals);
  if (hidden_.empty()) functionals.insert(functionals.end(), for_flow.begin(), for_flow.end());
  if (functionals.empty()) functionals.push_back(value());

  StencilOptions not_elliptic = options;
  if (options.method == Method::positive) not_elliptic.method = Method::automatic;
  all_ = build(functionals, needs.diffusion ? options : not_elliptic, {}, check);
  if (needs.hessian) hessian.assign(all_.begin(), all_.begin() + std::ssize(partials));
  if (needs.diffusion) diffusion = all_[own_count - 1];
  if (!needs.gradient) return;
  gradient = hidden_.empty() ? std::vector(all_.begin() + own_count, all_.end())
                             : build(for_flow, not_elliptic, hidden_, check);
  flow_hessian.assign(gradient.begin() + domain.dimension(), gradient.end());
  gradient.erase(gradient.begin() + domain.dimension(), gradient.end());
}

Operator Stencils::fitted_value(StencilOptions options) const {
  // A stencil that interpolates would leave nothing over.
  options.radius = 0;
  options.neighbors =
      std::max(options.neighbors, default_neighbors(domain_.dimension(), problem.degree()));
  options.max_neighbors = 0;
  options.method = Method::automatic;
  return build({value()}, options, hidden_, {}).front();
}

std::vector<Point> Stencils::offsets(Index point) const {
  std::vector<Point> result;
  for (const Index other : row_of(pattern(), point).columns)
    result.push_back(domain_.offset(point, other));
  return result;
}

Patch Stencils::patch(Index point, std::vector<Point> offsets) const {
  Patch result;
  result.offsets = std::move(offsets);
  if (!stretched_[point] || !result.whiten(problem, infinity)) result.scale(problem);
  return result;
}

void Stencils::append_slope(Index point, const Point& direction, double factor,
                            RowEntries& entries) const {
  for (std::size_t axis = 0; axis < gradient.size(); ++axis) {
    if (direction[axis] != 0)
      row_of(gradient[axis], point).append_to(entries, factor * direction[axis]);
  }
}

}  // namespace gmls::detail
