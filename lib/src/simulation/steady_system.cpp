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
    if (problem.domain.dimension() > 1 &&
        problem.domain.peers().any(std::ranges::any_of(problem.unknowns, is_unresolved))) {
      weighting.damping = Viscosity(problem.domain, problem.coefficients, problem.stencils,
                                    problem.options.stencil, 0)
                              .symmetric();
      weighting.damping_strength = 10;
    }
  }
  return weighting;
}

/// Gives the parts that meet in other processes the least of their labels.
void join_parts(const DistributedLayout& spread, const std::vector<Index>& part_of,
                std::vector<double>& labels) {
  std::vector<double> copies(labels.size());
  for (bool has_changed = true; spread.peers().any(has_changed);) {
    for (std::size_t k = 0; k < copies.size(); ++k) copies[k] = labels[part_of[k]];
    spread.take_least(copies);
    spread.fill_halo(copies);
    has_changed = false;
    for (std::size_t k = 0; k < copies.size(); ++k) {
      has_changed = has_changed || copies[k] < labels[part_of[k]];
      labels[part_of[k]] = std::min(labels[part_of[k]], copies[k]);
    }
  }
}

std::vector<std::vector<Index>> floating_parts(const Discretization& problem,
                                               const Assembled& assembled) {
  const std::vector<Index> part_of = connected_parts(assembled.matrix);
  const Conditions& conditions = problem.conditions;
  const auto fixes_level = [&](Index datum) {
    return datum < std::ssize(conditions.fixed) ||
           conditions.slope(conditions.faces[datum - conditions.fixed.size()], 0).own_factor != 0;
  };
  constexpr double fixed = -1;
  std::vector<double> labels(part_of.size());
  for (Index k = 0; k < std::ssize(labels); ++k)
    labels[k] = static_cast<double>(problem.spread ? problem.spread->ids()[k] : k);
  for (Index k = 0; k < assembled.matrix.rows(); ++k) {
    const Place at = problem.domain.place(problem.unknowns[k], 0);
    if (row_of(assembled.matrix, k).size() == 0) refuse_empty_row(problem.domain, at.point);
    if (labels[part_of[k]] != fixed &&
        (std::ranges::any_of(row_of(assembled.data, k).columns, fixes_level) ||
         problem.coefficients.reaction(at) != 0))
      labels[part_of[k]] = fixed;
  }
  if (problem.spread) join_parts(*problem.spread, part_of, labels);
  std::map<double, std::vector<Index>> parts;
  for (Index k = 0; k < assembled.matrix.rows(); ++k) {
    if (labels[part_of[k]] != fixed) parts[labels[part_of[k]]].push_back(k);
  }
  std::vector<std::vector<Index>> result;
  while (true) {
    const double next = problem.domain.peers().min(parts.empty() ? infinity : parts.begin()->first);
    if (next == infinity) return result;
    result.push_back(std::move(parts[next]));
    parts.erase(next);
  }
}

}  // namespace

SteadySystem::SteadySystem(std::shared_ptr<const Setting> setting, SolveOptions solver)
    : problem(std::move(setting), nullptr),
      options(std::move(solver)),
      assembled(problem.assemble(0, weighting_of(problem))),
      floating(floating_parts(problem, assembled)),
      tied(assembled.matrix),
      readings_(problem) {
  // On a share of a cloud, it may need a wider halo.
  if (problem.spread && problem.options.output.error_estimate) static_cast<void>(reference());
  if (floating.empty()) return;
  std::vector<bool> is_tie(tied.rows());
  for (const std::vector<Index>& part : floating) {
    if (const Index tie = tie_of(part); tie >= 0) is_tie[tie] = true;
  }
  const auto fill = [&](Index k, RowEntries& entries) {
    const SparseRow row = row_of(assembled.matrix, k);
    row.append_to(entries);
    if (is_tie[k]) entries.emplace_back(k, -row.absolute_sum());
  };
  tied = spread_over(problem.spread, assemble_in_order(tied.rows(), tied.cols(), fill));
}

/// A point with a large volume has a firm hold on its neighbours.
Index SteadySystem::tie_of(const std::vector<Index>& part) const {
  const auto volume = [&](Index k) { return problem.volumes[problem.unknowns[k]]; };
  const Communicator& peers = problem.domain.peers();
  const Index own = part.empty() ? -1 : std::ranges::max(part, {}, volume);
  const double largest = peers.max(own >= 0 ? volume(own) : 0);
  const double id = own >= 0 && volume(own) == largest
                        ? static_cast<double>(problem.domain.share.id(problem.unknowns[own]))
                        : infinity;
  return peers.min(id) == id ? own : -1;
}

double SteadySystem::mean(const std::vector<Index>& part, const VectorXd& values) const {
  std::array<double, 2> sums{};
  for (const Index k : part) {
    sums[0] += problem.volumes[problem.unknowns[k]] * values[k];
    sums[1] += problem.volumes[problem.unknowns[k]];
  }
  problem.domain.peers().reduce(sums, Reduction::sum);
  return sums[0] / sums[1];
}

LinearSolver& SteadySystem::solver() { return solver_ ? *solver_ : solver_.emplace(tied, options); }

const ReferenceRows* SteadySystem::reference() {
  if (!reference_) reference_ = ReferenceRows::of(problem);
  return reference_->get();
}

VectorXd SteadySystem::correction(const ReferenceRows& rows, const VectorXd& u) {
  // An estimate needs few digits, and an iterative solver then takes a third of the time.
  constexpr double few_digits = 1e-4;
  const double tolerance =
      solver().set_tolerance(floating.empty() ? few_digits : options.tolerance);
  VectorXd error =
      solve(rows.without_gaps(product(rows.first.matrix, u, options.threads) + load(rows.first)));
  solver().set_tolerance(tolerance);
  return error;
}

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
    const double imbalance = problem.domain.peers().sum(tie >= 0 ? -u[tie] / response[tie] : 0);
    u(part) += imbalance * response(part);
    u(part).array() -= mean(part, u);
    if (imbalances != nullptr) imbalances->push_back(imbalance);
  }
  return u;
}

}  // namespace gmls::detail
