#include "pde/stencils.hpp"

#include "gmls/stencil.hpp"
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
  return make_problem(domain.cloud, {&smoothing, 1}, options);
}

}  // namespace

Operator on_original_points(const Domain& domain, const Operator& op) {
  if (!domain.has_copies()) return op;
  return assemble(op.rows(), op.cols(), [&](Index point, RowEntries& entries) {
    row_of(op, point).append_to(entries);
    for (auto& entry : entries) entry.first = domain.original(entry.first);
  });
}

Stencils::Stencils(const Domain& domain, const Coefficients& coefficients,
                   const Conditions& conditions, const StencilOptions& options, const Needs& needs)
    : problem(plain_problem(domain, options)), domain_(domain), stretched_(domain.size()) {
  std::vector<Functional> functionals;
  const auto ask = [&](bool wanted, const std::vector<Functional>& more) {
    if (wanted) functionals.insert(functionals.end(), more.begin(), more.end());
    return functionals.size();
  };
  const std::size_t gradient_end = ask(needs.gradient, gmls::gradient(domain.dimension()));
  const std::size_t hessian_end = ask(needs.hessian, gmls::hessian(domain.dimension()));
  if (needs.diffusion) functionals.push_back(frozen_diffusion(domain, coefficients));
  ask(functionals.empty(), {value()});

  StencilOptions lenient = options;
  lenient.on_failure = OnFailure::list;
  if (!needs.diffusion && lenient.method == Method::positive) lenient.method = Method::automatic;
  const OperatorSet built = build_operators(domain.cloud, functionals, lenient);
  const auto is_needed = [&](Index point) {
    return domain.original(point) == point && (needs.every_row || !conditions.is_fixed(point));
  };
  for (const Operator& op : built.operators) {
    const Certificate& certificate = op.certificate();
    for (const RowFailure& failure : certificate.failures) {
      if (!is_needed(failure.row)) continue;
      fail<NumericalError>(
          "cannot build a stencil of degree {} at {}\n  {}\n"
          "  add points there, lower the degree, or raise max_neighbors",
          problem.degree(), domain.describe(failure.row), failure.reason);
    }
    for (Index point = 0; point < domain.size(); ++point) {
      if (!is_needed(point)) continue;
      const RowCertificate row = certificate.row(point);
      max_residual = std::max(max_residual, row.residual);
      max_weight_bound = std::max(max_weight_bound, row.weight_bound);
      stretched_[point] = row.has(Repair::stretched) && domain.dimension() > 1;
    }
    all_.push_back(on_original_points(domain, op));
  }
  gradient.assign(all_.begin(), all_.begin() + gradient_end);
  hessian.assign(all_.begin() + gradient_end, all_.begin() + hessian_end);
  if (needs.diffusion) diffusion = all_.back();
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
