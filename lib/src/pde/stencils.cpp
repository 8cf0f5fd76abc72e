#include "pde/stencils.hpp"

#include "cloud/generate.hpp"
#include "operators/build.hpp"
#include "rows/defaults.hpp"
#include "rows/explanation.hpp"
#include "rows/request.hpp"
#include "support/fail.hpp"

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

/// Whether some boundary point nearby faces another.
bool is_near_wall(const Domain& domain, Index point) {
  const std::vector<Neighbor> near = domain.nearest(point, 20 * domain.dimension());
  const auto is_faced = [&](const Neighbor& a) {
    return std::ranges::any_of(near, [&](const Neighbor& b) {
      const Point normal = domain.normal(a.point);
      return dot(normal, domain.normal(b.point)) < -0.3 && dot(normal, b.offset - a.offset) >= 0;
    });
  };
  return std::ranges::any_of(near, is_faced);
}

Problem plain_problem(const Domain& domain, StencilOptions options) {
  options.method = Method::gmls;
  const Functional smoothing = value();
  Problem problem = make_problem(domain.cloud, {&smoothing, 1}, options,
                                 {.surface_dimension = domain.dimension()});
  problem.basis = Basis(domain.dimension(), problem.degree());
  return problem;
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
                                      const RowVisitor& visit, std::set<Index>& crossing) const {
  std::vector<Index> points;
  std::vector<Index> row_at(domain_.size(), -1);
  for (Index point = 0; point < domain_.size(); ++point) {
    if (std::ranges::binary_search(hidden, domain_.original(point))) continue;
    row_at[point] = static_cast<Index>(points.size());
    points.push_back(point);
  }
  Cloud visible = reordered(domain_.cloud, points);
  const auto replace_normals = [&](const std::vector<double>& normals) {
    Group& boundary = visible.groups.emplace_back(Group{.boundary = true});
    visible.normals.clear();
    for (Index k = 0; k < std::ssize(points); ++k) {
      if (domain_.on_boundary(points[k])) boundary.points.push_back(k);
      for (int axis = 0; axis < domain_.axes() && !normals.empty(); ++axis)
        visible.normals.push_back(normals[Offset{points[k]} * domain_.axes() + axis]);
    }
  };
  if (domain_.is_surface()) replace_normals(domain_.surface_normals);
  options.on_failure = OnFailure::list;
  FitExtras extras{.surface_dimension = domain_.dimension(),
                   .whole_bounds = domain_.bounds,
                   .records_sights = !domain_.share.is_whole()};
  if (visit && domain_.share.is_whole() && hidden.empty()) {
    extras.cannot_spare = [&](Index row) {
      return needed_[row] && (domain_.is_surface() || !is_near_wall(domain_, row));
    };
  }
  const Built built = build_at_points(visible, functionals, options, extras);
  const std::vector<Operator>& first = built.operators;
  // The fitted value, which has no visitor, is summed over all stencils that hold a point.
  domain_.share.require_halo(first.front(), points, needed_, reads_neighbors_rows_ || !visit);

  // Without normals the builder sees no walls.
  std::vector<bool> retried(points.size());
  std::vector<Operator> second;
  for (const RowFailure& failure : first.front().certificate().failures) {
    const Index point = points[failure.row];
    retried[failure.row] = needed_[point] && !domain_.is_surface() && is_near_wall(domain_, point);
    if (retried[failure.row]) crossing.insert(point);
  }
  if (std::ranges::count(retried, true) > 0) {
    replace_normals({});
    second = build_at_points(visible, functionals, options, extras).operators;
  }
  std::vector<Operator> operators;
  for (std::size_t op = 0; op < first.size(); ++op) {
    const auto chosen = [&](Index k) -> const Operator& {
      return retried[k] ? second[op] : first[op];
    };
    for (Index k = 0; k < std::ssize(points) && visit; ++k) {
      if (!needed_[points[k]]) continue;
      const Certificate& certificate = chosen(k).certificate();
      const auto failure = std::ranges::lower_bound(certificate.failures, k, {}, &RowFailure::row);
      visit(points[k], certificate.row(k),
            failure != certificate.failures.end() && failure->row == k ? &*failure : nullptr);
    }
    const auto fill = [&](Index point, RowEntries& entries) {
      if (const Index k = row_at[point]; k >= 0) row_of(chosen(k), k).append_to(entries);
      for (auto& entry : entries) entry.first = domain_.original(points[entry.first]);
    };
    const bool is_as_built = hidden.empty() && !domain_.has_copies() && second.empty();
    operators.push_back(is_as_built ? first[op] : assemble(domain_.size(), domain_.size(), fill));
  }
  return operators;
}

Stencils::Stencils(const Domain& domain, const Coefficients& coefficients,
                   const Conditions& conditions, const StencilOptions& options, const Needs& needs)
    : problem(plain_problem(domain, options)),
      reads_neighbors_rows_(needs.every_row),
      domain_(domain),
      hidden_(needs.hidden),
      stretched_(domain.size()) {
  for (Index point = 0; point < domain.size(); ++point)
    needed_.push_back(domain.original(point) == point &&
                      (needs.every_row || !conditions.is_fixed(point)));
  const auto check = [&](Index point, const RowCertificate& row, const RowFailure* failure) {
    if (row.has(Repair::stretched) && domain.dimension() > 1) stretched_[point] = true;
    if (!domain.share.owns(point)) return;
    if (failure != nullptr) {
      fail<NumericalError>(
          "cannot build a stencil of degree {} at {}\n  {}\n"
          "  add points there or raise max_neighbors{}",
          problem.degree(), domain.describe(point), failure->reason,
          or_lower_degree(problem.degree()));
    }
    max_residual = std::max(max_residual, row.residual);
    max_weight_bound = std::max(max_weight_bound, row.weight_bound);
  };
  const std::vector<Functional> partials = gmls::hessian(domain.axes());
  std::vector<Functional> for_flow;
  if (needs.gradient) for_flow = gmls::gradient(domain.axes());
  if (needs.flow_hessian) for_flow.insert(for_flow.end(), partials.begin(), partials.end());
  std::vector<Functional> functionals;
  if (needs.hessian) functionals = partials;
  if (needs.diffusion) functionals.push_back(frozen_diffusion(domain, coefficients));
  const auto own_count = std::ssize(functionals);
  const bool sees_all = domain.peers().all(hidden_.empty());
  if (sees_all) functionals.insert(functionals.end(), for_flow.begin(), for_flow.end());
  if (functionals.empty()) functionals.push_back(value());

  StencilOptions not_elliptic = options;
  if (options.method == Method::positive) not_elliptic.method = Method::automatic;
  all_ = build(functionals, needs.diffusion ? options : not_elliptic, {}, check, across_walls);
  if (needs.hessian) hessian.assign(all_.begin(), all_.begin() + std::ssize(partials));
  if (needs.diffusion) diffusion = all_[own_count - 1];
  if (!needs.gradient) return;
  gradient = sees_all ? std::vector(all_.begin() + own_count, all_.end())
                      : build(for_flow, not_elliptic, hidden_, check, across_walls);
  flow_hessian.assign(gradient.begin() + domain.axes(), gradient.end());
  gradient.erase(gradient.begin() + domain.axes(), gradient.end());
}

Operator Stencils::fitted_value(StencilOptions options) const {
  // A stencil that interpolates would leave nothing over.
  options.radius = 0;
  options.neighbors =
      std::max(options.neighbors, default_neighbors(domain_.dimension(), problem.degree()));
  options.max_neighbors = 0;
  // With a steeper kernel the fit all but interpolates a lone point, and would not damp it.
  options.kernel = Kernel::power(2);
  options.method = Method::automatic;
  std::set<Index> crossing;
  return build({value()}, options, hidden_, {}, crossing).front();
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
  for (Point& offset : result.offsets) offset = domain_.to_chart(point, offset);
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
