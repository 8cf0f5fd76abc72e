#include "gmls/modes.hpp"

#include "analysis/eigenvalues.hpp"
#include "pde/terms/split_equation.hpp"
#include "simulation/galerkin_algebra.hpp"
#include "solvers/multigrid.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;
using Eigen::VectorXd;

/// A mode needs this many unknowns to be resolved at all, and Lanczos' basis needs them too.
constexpr int unknowns_per_mode = 4;
/// An eigenvalue whose estimated error is a larger share of it draws a warning.
constexpr double doubtful_share = 0.01;

Equation eigenproblem_of(Equation equation) {
  if (equation.capacity.is_zero()) equation.capacity = equation.inertia;
  equation.inertia = equation.source = {};
  for (BoundaryCondition& condition : equation.boundary) {
    // A value that reads u is a part of the operator, and is refused below.
    if (!condition.value.reads_unknowns()) condition.value = 0.0;
  }
  const char* flaw =
      !equation.flux.empty() || !equation.general_flux.empty() || has_any(equation.velocity)
          ? "it has a flow, which makes them complex"
      : reads_unknowns(equation)     ? "a coefficient reads unknowns"
      : !has_any(equation.diffusion) ? "it has no diffusion"
                                     : nullptr;
  if (flaw != nullptr)
    fail<InputError>(
        "cannot find this equation's modes\n  {}\n  give a diffusion and, if any, a reaction that "
        "depend on the place alone",
        flaw);
  return equation;
}

/// The energy of each mode's defect in the space of all nodes, by which its eigenvalue would fall
/// there.
std::vector<double> estimates_of(const Galerkin& galerkin, const GalerkinMatrix& stiffness,
                                 const GalerkinMatrix& mass, double shift,
                                 std::span<const Eigenpair> pairs) {
  constexpr double tolerance = 1e-3;
  constexpr int most_iterations = 50;
  const auto solver = node_solver(
      galerkin,
      sum_of(stiffness.on_nodes, -shift, &mass.on_nodes, galerkin.free_nodes, galerkin.team), true,
      galerkin.mesh.dimension == 1);
  std::vector<double> estimates;
  for (const auto& [value, vector] : pairs) {
    const VectorXd nodal = galerkin.nodal_change(vector);
    const VectorXd defect = galerkin.free_nodes.gathered(product(stiffness.on_nodes, nodal) -
                                                         value * product(mass.on_nodes, nodal));
    VectorXd error;
    solver->approximate(defect, error, tolerance, most_iterations);
    estimates.push_back(std::abs(defect.dot(error)));
  }
  return estimates;
}

}  // namespace

Modes lowest_modes(const CloudView& cloud, const Equation& equation, int count,
                   const SpaceOptions& space) {
  if (count < 1) fail<UsageError>("cannot find {} modes\n  ask for 1 or more", count);
  const Equation posed = eigenproblem_of(equation);
  if (std::ranges::any_of(equation.diffusion, &Coefficient::varies_in_time) ||
      equation.reaction.varies_in_time())
    throw InputError(
        "cannot find this equation's modes\n  its coefficients vary in time\n  give them at one "
        "time");
  const Galerkin galerkin(std::make_shared<const Setting>(
      cloud, posed, SpaceOptions{.stencil = space.stencil, .form = Form::weak}, nullptr));
  const Index size = galerkin.unknowns.size();
  if (count > size / unknowns_per_mode)
    fail<InputError>(
        "cannot find {} modes on {} unknowns\n  they resolve at most {}\n  ask for fewer, or use "
        "more points",
        count, size, size / unknowns_per_mode);
  if (!galerkin.is_symmetric())
    throw InputError(
        "cannot find this equation's modes\n  a condition on du/dn with this tensor makes them "
        "complex\n  use type = \"flux\"");
  const GalerkinMatrix stiffness = galerkin.stiffness(0);
  const GalerkinMatrix mass = galerkin.mass();
  const VectorXd masses =
      product(galerkin.linear_test, product(mass.on_nodes, VectorXd::Ones(galerkin.space.size())));

  // Below all eigenvalues, by about the first one that the diffusion alone would have.
  double trace = 0;
  for (Index k = 0; k < size; ++k) trace += std::abs(row_of(stiffness.companion, k).at(k));
  const double slowest =
      trace / masses.sum() *
      std::pow(galerkin.mean_spacing() / galerkin.setting->domain.bounds.diagonal(), 2);
  const double shift = -slowest - 2 * growth_rate_of(galerkin, stiffness, masses);
  const Selection all = Selection::all(size);
  std::function<std::unique_ptr<Factors>()> cycle;
  if (galerkin.mesh.dimension > 1)
    cycle = [&] {
      return multigrid_cycle(
          sum_of(stiffness.companion, -shift, &mass.companion, all, galerkin.team), galerkin.team);
    };
  const SolveOptions options{.threads = galerkin.team.size()};
  PreconditionedSolver solver(
      sum_of(stiffness.on_unknowns, -shift, &mass.on_unknowns, all, galerkin.team), true, cycle,
      options);
  const auto inverse = [&](const VectorXd& side) {
    VectorXd x;
    solver.solve(side, x, options.tolerance);
    return x;
  };
  const std::vector<Eigenpair> pairs = lowest_eigenpairs(
      inverse, [&](const VectorXd& x) { return product(mass.on_unknowns, x); }, size, shift, count);

  Modes result{.space = galerkin.report(), .warnings = galerkin.warnings};
  if (!equation.inertia.is_zero() && !equation.capacity.is_zero()) {
    result.space.notes.emplace_back(
        "the eigenvalues are over the capacity; with capacity = 0 they are over the inertia");
  }
  for (const auto& [value, vector] : pairs) {
    const VectorXd mode = galerkin.at_points(galerkin.nodal_change(vector), {});
    result.eigenvalues.push_back(value);
    result.modes.emplace_back((mode.maxCoeff() < -mode.minCoeff() ? -1 : 1) * mode);
  }
  if (!space.output.error_estimate) return result;
  result.estimates = estimates_of(galerkin, stiffness, mass, shift, pairs);
  for (int k = 0; k < count; ++k) {
    const double share = result.estimates[k] / std::max(std::abs(result.eigenvalues[k]), slowest);
    if (share < doubtful_share) continue;
    result.warnings.push_back(
        fmt::format("eigenvalue {} is too high by an estimated {:.2g}%, and later ones may be too: "
                    "use more points or a higher degree",
                    k + 1, 100 * share));
    break;
  }
  return result;
}

}  // namespace gmls
