#include "pde/neumann_rows.hpp"

#include "fit/least_norm.hpp"
#include "fit/polyharmonic.hpp"
#include "fit/positive.hpp"
#include "pde/boundary.hpp"
#include "pde/positive_rows.hpp"
#include "pde/upwind.hpp"
#include "rows/defaults.hpp"
#include "rows/explanation.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// By RBF-FD: least-squares rows at a boundary give growing modes on random points.
std::optional<std::vector<double>> fit_rbf(const Problem& problem, const Patch& patch,
                                           const TargetFunctional& functional) {
  std::vector<double> weights(patch.size());
  if (!polyharmonic_weights(problem.basis, functional, patch,
                            scale_functional(problem.basis, functional, 0, patch), weights))
    return std::nullopt;
  return weights;
}

std::optional<std::vector<double>> fit_positive(const Problem& problem, const Patch& patch,
                                                const TargetFunctional& functional) {
  std::vector<double> kernel;
  kernel.reserve(patch.scaled.size());
  for (const Point& point : patch.scaled) kernel.push_back(problem.kernel(norm(point)));
  std::vector<double> weights(patch.size());
  if (!positive_weights(problem.basis, patch, kernel,
                        scale_functional(problem.basis, functional, 0, patch), 1, weights))
    return std::nullopt;
  return weights;
}

RowEntries paired(std::span<const Index> columns, const std::vector<double>& weights) {
  RowEntries entries;
  for (std::size_t k = 0; k < columns.size(); ++k) entries.emplace_back(columns[k], weights[k]);
  return entries;
}

/// 1/2 in an M-matrix. Rows with a small share give growing modes.
double center_share(const RowEntries& entries, Index point) {
  double own = 0;
  double total = 0;
  for (const auto& [other, weight] : entries) {
    if (other == point) own -= weight;
    total += std::abs(weight);
  }
  return own / total;
}

/// Weights that are exact for linear functions only, but stable: those of finite elements, where
/// the cloud has triangles, and otherwise positive ones on the nearest points.
GhostRow first_order_row(const Domain& domain, const Stencils& stencils, Index point,
                         const Point& normal, double diffusion) {
  GhostRow row{.is_first_order = true};
  if (const auto given = domain.cell_rows.find(point); given != domain.cell_rows.end()) {
    row.entries = given->second;
  } else {
    std::vector<Neighbor> near;
    for (const Index other : row_of(stencils.pattern(), point).columns)
      near.push_back({other, domain.offset(point, other)});
    row.entries = inverse_distance_weights(near, domain.dimension());
  }
  Point drift{};
  double sum = 0;
  for (auto& [other, weight] : row.entries) {
    weight *= diffusion;
    drift = drift + weight * domain.offset(point, other);
    sum += weight;
  }
  row.entries.emplace_back(point, -sum);
  row.penalty = norm(drift) / norm(normal);
  if (norm(row.penalty * normal + drift) < 1e-9 * norm(drift)) return row;
  row.penalty = std::max(row.penalty, 0.5 * std::sqrt(std::abs(sum) * diffusion) / norm(normal));
  const Point lack = -row.penalty * normal - drift;
  MonotoneSlope rest = monotone_slope(domain, stencils, point, lack);
  if (rest.is_exact) {
    rest.append_to(point, row.entries);
    return row;
  }
  // At the tip of a spike, only weights of both signs give the slope across it.
  const Patch patch = stencils.patch(point, stencils.offsets(point));
  const Basis linear(domain.dimension(), 1);
  std::vector<double> kernel;
  kernel.reserve(patch.scaled.size());
  for (const Point& x : patch.scaled) kernel.push_back(stencils.problem.kernel(norm(x)));
  const Point slope = domain.to_chart(point, lack);
  std::vector<double> wanted{0};
  for (int axis = 0; axis < domain.dimension(); ++axis)
    wanted.push_back(patch.metric ? dot((*patch.metric)[axis], slope)
                                  : slope[axis] / patch.support_radius);
  LeastNormSolver solver;
  std::vector<double> weights(patch.size());
  static_cast<void>(solver.factorize(linear, patch, kernel));
  solver.solve(wanted, weights);
  for (const auto& entry : paired(row_of(stencils.pattern(), point).columns, weights))
    row.entries.push_back(entry);
  return row;
}

[[noreturn]] void fail_at(const Domain& domain, const Problem& problem, Index point) {
  fail<NumericalError>(
      "cannot impose the condition on du/dn at {}\n  its neighbours do not determine degree {}\n"
      "  add points inside the boundary there{}",
      domain.describe(point), problem.degree(), or_lower_degree(problem.degree()));
}

}  // namespace

double spacing_along(const Patch& patch, int dimension, const Point& direction, double share) {
  const double reach = reach_of(patch.scaled);
  double width = patch.support_radius;
  if (const auto& map = patch.metric) {
    width =
        1 / norm({dot((*map)[0], direction), dot((*map)[1], direction), dot((*map)[2], direction)});
  }
  const int count = dimension == 1 ? patch.size() - 1 : patch.size();
  return width * reach * std::pow(share * ball_volume(dimension) / count, 1.0 / dimension);
}

GhostRow ghost_row(const Domain& domain, const Stencils& stencils, Index point, const Point& normal,
                   const Tensor& diffusion, bool positive) {
  const Problem& problem = stencils.problem;
  const std::span<const Index> all = row_of(stencils.pattern(), point).columns;
  const Patch inside = stencils.patch(point, stencils.offsets(point));
  const Point outward = unit(normal);
  if (along(diffusion, outward) == 0) return {};

  if (is_ragged(domain, point))
    return first_order_row(domain, stencils, point, normal, along(diffusion, outward));

  std::vector<Index> columns(all.begin(), all.end());
  std::vector<Point> offsets = stencils.offsets(point);
  const Point across = domain.to_chart(point, normal);
  double spacing = spacing_along(inside, domain.dimension(), unit(across), 0.5);
  if (domain.dimension() == 1) {
    // The ghost takes the place of the farthest point, as in the classical scheme.
    const auto farthest = std::ranges::max_element(offsets, {}, squared_norm) - offsets.begin();
    columns.erase(columns.begin() + farthest);
    offsets.erase(offsets.begin() + farthest);
    if (offsets.size() == 2) spacing = norm(offsets[0] - offsets[1]);
  }
  const double unit_penalty = along(diffusion, outward) / (spacing * norm(normal));
  std::optional<GhostRow> best;
  double best_share = -infinity;
  const double enough = domain.dimension() == 1 ? -1 : problem.degree() <= 3 ? 0.3 : 0.05;
  const auto suffices = [&](RowEntries entries, double penalty) {
    const double share = center_share(entries, point);
    if (share > best_share) best = {std::move(entries), penalty};
    best_share = std::max(best_share, share);
    return share >= enough;
  };
  const auto with_ghost = [&] {
    offsets.push_back(spacing * outward);
    const Patch patch = stencils.patch(point, offsets);
    auto second = fit_rbf(problem, patch, functional_of(problem, diffusion, {}));
    const auto first = fit_rbf(problem, patch, functional_of(problem, {}, across));
    if (!first || !second) return false;
    const double penalty = second->back() / first->back();
    for (std::size_t k = 0; k < columns.size(); ++k) (*second)[k] -= penalty * (*first)[k];
    // A point very near the boundary, or near the ghost, spoils the ratio.
    return penalty > 1.5 * unit_penalty && penalty < 6 * unit_penalty &&
           suffices(paired(columns, *second), penalty);
  };
  // Penalties of the size that a ghost gives can also be imposed without one.
  const auto with_penalties = [&](const auto& fitter, std::initializer_list<double> strengths) {
    return std::ranges::any_of(strengths, [&](double strength) {
      const double penalty = strength * unit_penalty;
      const auto weights =
          fitter(problem, inside, functional_of(problem, diffusion, -penalty * across));
      return weights && suffices(paired(all, *weights), penalty);
    });
  };
  const auto with_positive_weights = [&] {
    return problem.degree() <= 3 && domain.dimension() > 1 &&
           with_penalties(fit_positive, {2, 1.5, 3, 1, 4, 6, 0.5});
  };
  if (!(positive && with_positive_weights()) && !with_ghost() && !with_positive_weights())
    with_penalties(fit_rbf, {4, 6, 2, 9});
  return best && best_share >= std::min(enough, 0.02)
             ? *best
             : first_order_row(domain, stencils, point, normal, along(diffusion, outward));
}

RowEntries one_sided_slope(const Domain& domain, const Stencils& stencils,
                           const Conditions& conditions, Index point) {
  const Problem& problem = stencils.problem;
  const Point normal = conditions.face_normal(point);
  for (int count = row_of(stencils.pattern(), point).size(); count <= 2 * problem.max_neighbors;
       count += 1 + count / 3) {
    std::vector<Index> columns{point};
    std::vector<Point> offsets{Point{}};
    for (const Neighbor& other : domain.nearest(point, 3 * count)) {
      // Points beyond the tangent plane may lie across a gap.
      if (std::ssize(columns) == count || !conditions.faces_of(other.point).empty() ||
          dot(unit(normal), unit(other.offset)) > 0.5)
        continue;
      columns.push_back(other.point);
      offsets.push_back(other.offset);
    }
    const auto weights = fit_rbf(problem, stencils.patch(point, std::move(offsets)),
                                 functional_of(problem, {}, domain.to_chart(point, normal)));
    if (weights && weights->front() > 0) return paired(columns, *weights);
  }
  fail_at(domain, problem, point);
}

}  // namespace gmls::detail
