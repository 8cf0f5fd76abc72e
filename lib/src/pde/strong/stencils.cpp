#include "pde/strong/stencils.hpp"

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

Problem plain_problem(const Domain& domain, StencilOptions options) {
  options.method = Method::gmls;
  const Functional smoothing = value();
  Problem problem = make_problem(domain.cloud, {&smoothing, 1}, options,
                                 {.surface_dimension = domain.dimension()});
  problem.basis = Basis(domain.dimension(), problem.degree());
  return problem;
}

}  // namespace

void Stencils::check(const Certificate& certificate, std::span<const Index> points) {
  const auto is_own = [&](Index row) {
    return needed_[points[row]] && domain_.share.owns(points[row]);
  };
  for (const RowFailure& failure : certificate.failures) {
    if (may_fail_ || !is_own(failure.row)) continue;
    fail<NumericalError>(
        "cannot build a stencil of degree {} at {}\n  {}\n"
        "  add points there or raise max_neighbors{}",
        problem.degree(), domain_.describe(points[failure.row]), failure.reason,
        or_lower_degree(problem.degree()));
  }
  for (const Index row : certificate.weak_rows) {
    if (is_own(row) && !domain_.is_stray(points[row])) weak_points.push_back(points[row]);
  }
  for (Index k = 0; k < std::ssize(points); ++k) {
    const RowCertificate row = certificate.row(k);
    if (needed_[points[k]] && row.has(Repair::stretched) && domain_.dimension() > 1)
      stretched_[points[k]] = true;
    metrics[points[k]].include({row.residual, row.weight_bound});
  }
}

std::vector<Operator> Stencils::build(const std::vector<Functional>& functionals,
                                      StencilOptions options, std::span<const Index> hidden,
                                      Stencils* checked) const {
  std::vector<Index> points;
  std::vector<Index> row_at(domain_.size(), -1);
  for (Index point = 0; point < domain_.size(); ++point) {
    if (std::ranges::binary_search(hidden, domain_.original(point))) continue;
    row_at[point] = static_cast<Index>(points.size());
    points.push_back(point);
  }
  Cloud visible = reordered(domain_.cloud, points);
  if (domain_.is_surface()) {
    Group& boundary = visible.groups.emplace_back(Group{.boundary = true});
    visible.normals.clear();
    for (Index k = 0; k < std::ssize(points); ++k) {
      if (domain_.on_boundary(points[k])) boundary.points.push_back(k);
      for (int axis = 0; axis < domain_.axes() && !domain_.surface_normals.empty(); ++axis)
        visible.normals.push_back(
            domain_.surface_normals[Offset{points[k]} * domain_.axes() + axis]);
    }
  }
  options.on_failure = OnFailure::list;
  FitExtras extras{.surface_dimension = domain_.dimension(),
                   .whole_bounds = domain_.bounds,
                   .records_sights = !domain_.share.is_whole()};
  if (checked != nullptr && !may_fail_ && domain_.share.is_whole() && hidden.empty())
    extras.cannot_spare = [&](Index row) { return needed_[row]; };
  std::vector<Operator> operators =
      build_at_points(
          hidden.empty() ? Geometry::lend(domain_.geometry, visible) : CloudView(visible),
          functionals, options, extras)
          .operators;
  // The fitted value, which is not checked, is summed over all stencils that hold a point.
  domain_.share.require_halo(operators.front(), points, needed_,
                             reads_neighbors_rows_ || checked == nullptr);
  for (Operator& op : operators) {
    if (checked != nullptr) checked->check(op.certificate(), points);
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
      metrics(domain.size()),
      may_fail_(needs.may_fail),
      reads_neighbors_rows_(needs.every_row),
      domain_(domain),
      hidden_(needs.hidden),
      stretched_(domain.size()) {
  std::vector<Index> rough;
  for (Index point = 0; point < domain.size(); ++point) {
    needed_.push_back(domain.original(point) == point &&
                      (needs.every_row || !conditions.is_fixed(point)));
    if (needed_.back() && domain.is_rough(point)) rough.push_back(point);
  }
  if (const auto [count, first] = domain.tally(rough); count > 0)
    fail<NumericalError>("the surface has a crease or noise at {} points, such as {}", count,
                         first);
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
  all_ = build(functionals, needs.diffusion ? options : not_elliptic, {}, this);
  if (needs.hessian) hessian.assign(all_.begin(), all_.begin() + std::ssize(partials));
  if (needs.diffusion) diffusion = all_[own_count - 1];
  if (!needs.gradient) return;
  gradient = sees_all ? std::vector(all_.begin() + own_count, all_.end())
                      : build(for_flow, not_elliptic, hidden_, this);
  flow_hessian.assign(gradient.begin() + domain.axes(), gradient.end());
  gradient.erase(gradient.begin() + domain.axes(), gradient.end());
}

Stencils::Stencils(const Domain& domain, const Operator& built, const StencilOptions& options)
    : problem(plain_problem(domain, options)), domain_(domain), stretched_(domain.size()) {
  all_.push_back(assemble(domain.size(), domain.size(), [&](Index point, RowEntries& entries) {
    for (const Index other : row_of(built, point).columns)
      entries.emplace_back(domain.original(other), 0);
  }));
  for (Index point = 0; point < domain.size() && domain.dimension() > 1; ++point)
    stretched_[point] = built.certificate().row(point).has(Repair::stretched);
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
  return build({value()}, options, hidden_, nullptr).front();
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
