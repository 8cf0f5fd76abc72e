#include "simulation/steady_system.hpp"

#include "solvers/graph.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

Weighting weighting_of(const Discretization& problem) {
  Weighting weighting{.advection = problem.options.advection};
  // Centred weights alone leave rough modes that diffusion does not reach.
  if (weighting.advection == Advection::centred && problem.coefficients.has_velocity()) {
    const auto is_unresolved = [&](Index point) {
      const Place at = problem.domain.place(point, 0);
      const Point velocity = problem.coefficients.velocity(at);
      return norm(velocity) * problem.spacing(point) >
             2 * along(problem.coefficients.diffusion(at), unit(velocity));
    };
    if (problem.domain.dimension() > 1 && std::ranges::any_of(problem.unknowns, is_unresolved)) {
      weighting.damping = Viscosity(problem.domain, problem.coefficients, problem.stencils,
                                    problem.options.stencil, 0)
                              .symmetric();
      weighting.damping_strength = 10;
    }
  }
  return weighting;
}

std::vector<std::vector<Index>> floating_parts(const Discretization& problem,
                                               const Assembled& assembled) {
  const std::vector<Index> part_of = connected_parts(assembled.matrix);
  const Conditions& conditions = problem.conditions;
  const auto fixes_level = [&](Index datum) {
    return datum < std::ssize(conditions.fixed) ||
           conditions.slope(conditions.faces[datum - conditions.fixed.size()], 0).own_factor != 0;
  };
  std::vector<bool> is_fixed(part_of.size());
  for (Index k = 0; k < std::ssize(part_of); ++k) {
    const Place at = problem.domain.place(problem.unknowns[k], 0);
    if (row_of(assembled.matrix, k).size() == 0) {
      fail<NumericalError>(
          "the equation does not involve u at {}\n"
          "  its diffusion, velocity and reaction are all 0 there, so the matrix is singular\n"
          "  give it a term or a Dirichlet condition, or add [time]",
          problem.domain.describe(at.point));
    }
    if (is_fixed[part_of[k]]) continue;
    is_fixed[part_of[k]] = std::ranges::any_of(row_of(assembled.data, k).columns, fixes_level) ||
                           problem.coefficients.reaction(at) != 0;
  }
  std::map<Index, std::vector<Index>> parts;
  for (Index k = 0; k < std::ssize(part_of); ++k) {
    if (!is_fixed[part_of[k]]) parts[part_of[k]].push_back(k);
  }
  std::vector<std::vector<Index>> result;
  result.reserve(parts.size());
  for (auto& part : parts) result.push_back(std::move(part.second));
  return result;
}

}  // namespace

SteadySystem::SteadySystem(const CloudView& cloud, const Equation& equation,
                           const SpaceOptions& space, const SolveOptions& solver)
    : problem(cloud, equation, space, nullptr),
      options(solver),
      assembled(problem.assemble(0, weighting_of(problem))),
      floating(floating_parts(problem, assembled)),
      tied(assembled.matrix) {
  if (options.threads == 0) options.threads = space.stencil.threads;
  if (floating.empty()) return;
  std::vector<bool> is_tie(tied.rows());
  for (const std::vector<Index>& part : floating) is_tie[tie_of(part)] = true;
  tied = assemble_in_order(tied.rows(), tied.cols(), [&](Index k, RowEntries& entries) {
    const SparseRow row = row_of(assembled.matrix, k);
    row.append_to(entries);
    if (is_tie[k]) entries.emplace_back(k, -row.absolute_sum());
  });
}

/// A point with a large volume has a firm hold on its neighbours.
Index SteadySystem::tie_of(const std::vector<Index>& part) const {
  return std::ranges::max(part, {}, [&](Index k) { return problem.volumes[problem.unknowns[k]]; });
}

LinearSolver& SteadySystem::solver() { return solver_ ? *solver_ : solver_.emplace(tied, options); }

VectorXd SteadySystem::load(const Assembled& rows) const {
  VectorXd values;
  problem.source(rows, 0, values);
  VectorXd sum = rows.sources * values;
  problem.conditions.data(0, values);
  if (values.size() > 0) sum += rows.data * values;
  return sum;
}

VectorXd SteadySystem::solve(const VectorXd& side, std::vector<double>* imbalances) {
  VectorXd u = solver()(side);
  if (floating.empty()) return u;
  // The tie carries no load once the uniform source is right.
  const VectorXd response = solver()(VectorXd::Ones(side.size()));
  for (const std::vector<Index>& part : floating) {
    const Index tie = tie_of(part);
    const double imbalance = -u[tie] / response[tie];
    double sum = 0;
    double volume = 0;
    for (const Index k : part) {
      u[k] += imbalance * response[k];
      sum += problem.volumes[problem.unknowns[k]] * u[k];
      volume += problem.volumes[problem.unknowns[k]];
    }
    for (const Index k : part) u[k] -= sum / volume;
    if (imbalances != nullptr) imbalances->push_back(imbalance);
  }
  return u;
}

}  // namespace gmls::detail
