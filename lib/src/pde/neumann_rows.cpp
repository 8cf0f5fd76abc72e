#include "pde/neumann_rows.hpp"

#include "support/fail.hpp"
#include "weights/defaults.hpp"
#include "weights/polyharmonic.hpp"
#include "weights/positive.hpp"

namespace gmls::detail {
namespace {

/// second : hessian + first . gradient.
Goal goal_of(const Problem& problem, const Tensor& second, const Point& first) {
  Goal goal{.name = "a boundary condition", .order = second == Tensor{} ? 1 : 2};
  const auto add = [&](const Exponents& orders, double coefficient) {
    if (coefficient == 0) return;
    goal.terms.push_back(
        {problem.basis.index(orders), total_order(orders), factorial(orders), coefficient});
  };
  for (int a = 0; a < problem.dimension(); ++a) {
    Exponents orders{};
    ++orders[a];
    add(orders, first[a]);
    for (int b = a; b < problem.dimension(); ++b) {
      Exponents both = orders;
      ++both[b];
      add(both, (a == b ? 1 : 2) * second[a][b]);
    }
  }
  goal.weight_bound_limit =
      4 * default_weight_bound_limit(problem.degree(), goal.order, problem.support_scale);
  return goal;
}

/// By RBF-FD: least-squares rows at a boundary give growing modes on random points.
std::optional<std::vector<double>> fit(const Problem& problem, const Patch& patch,
                                       const Goal& goal) {
  std::vector<double> weights(patch.size());
  if (!polyharmonic_weights(problem.basis, goal, patch, scale_goal(problem.basis, goal, 0, patch),
                            weights))
    return std::nullopt;
  return weights;
}

std::optional<std::vector<double>> fit_positive(const Problem& problem, const Patch& patch,
                                                const Goal& goal) {
  std::vector<double> kernel;
  for (const Point& point : patch.scaled) kernel.push_back(problem.kernel(norm(point)));
  std::vector<double> weights(patch.size());
  if (!positive_weights(problem.basis, patch, kernel, scale_goal(problem.basis, goal, 0, patch), 1,
                        weights))
    return std::nullopt;
  return weights;
}

RowEntries paired(std::span<const Index> columns, const std::vector<double>& weights) {
  RowEntries entries;
  for (std::size_t k = 0; k < columns.size(); ++k) entries.emplace_back(columns[k], weights[k]);
  return entries;
}

[[noreturn]] void fail_at(const Domain& domain, const Problem& problem, Index point) {
  fail<NumericalError>(
      "cannot impose the condition on du/dn at {}\n  its neighbours do not determine degree {}\n"
      "  add points inside the boundary there, or lower the degree",
      domain.describe(point), problem.degree());
}

}  // namespace

double spacing_along(const Patch& patch, int dimension, const Point& direction, double share) {
  double reach = 0;
  for (const Point& point : patch.scaled) reach = std::max(reach, norm(point));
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

  std::vector<Index> columns(all.begin(), all.end());
  std::vector<Point> offsets = inside.offsets;
  double spacing = spacing_along(inside, domain.dimension(), outward, 0.5);
  if (domain.dimension() == 1) {
    // The ghost takes the place of the farthest point, as in the classical scheme.
    const auto farthest = std::ranges::max_element(offsets, {}, squared_norm) - offsets.begin();
    columns.erase(columns.begin() + farthest);
    offsets.erase(offsets.begin() + farthest);
    if (offsets.size() == 2) spacing = norm(offsets[0] - offsets[1]);
  }
  const double unit_penalty = along(diffusion, outward) / (spacing * norm(normal));
  for (const double strength : {2.0, 1.5, 3.0, 1.0, 4.0}) {
    if (!positive || domain.dimension() == 1) break;
    const double penalty = strength * unit_penalty;
    if (const auto weights =
            fit_positive(problem, inside, goal_of(problem, diffusion, -penalty * normal)))
      return {paired(all, *weights), penalty};
  }

  offsets.push_back(spacing * outward);
  const Patch with_ghost = stencils.patch(point, std::move(offsets));
  auto second = fit(problem, with_ghost, goal_of(problem, diffusion, {}));
  const auto first = fit(problem, with_ghost, goal_of(problem, {}, normal));
  if (first && second) {
    const double penalty = second->back() / first->back();
    for (std::size_t k = 0; k < columns.size(); ++k) (*second)[k] -= penalty * (*first)[k];
    // A point very near the boundary, or near the ghost, spoils the ratio.
    if (penalty > 1.5 * unit_penalty && penalty < 6 * unit_penalty)
      return {paired(columns, *second), penalty};
  }
  // Then the penalty that a ghost typically gives is imposed without one.
  const double penalty = 4 * unit_penalty;
  const auto weights = fit(problem, inside, goal_of(problem, diffusion, -penalty * normal));
  if (!weights) fail_at(domain, problem, point);
  return {paired(all, *weights), penalty};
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
    const auto weights =
        fit(problem, stencils.patch(point, std::move(offsets)), goal_of(problem, {}, normal));
    if (weights && weights->front() > 0) return paired(columns, *weights);
  }
  fail_at(domain, problem, point);
}

}  // namespace gmls::detail
