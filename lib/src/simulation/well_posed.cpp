#include "analysis/noise_trial.hpp"
#include "simulation/steady_system.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// About (spacing x wave number)^2: how much neighbours differ, against the spread of the values.
double roughness(const SteadySystem& system, const std::vector<Index>& part,
                 const VectorXd& values) {
  const double mean = values(part).mean();
  double differences = 0;
  double spread = 0;
  for (const Index k : part) {
    const std::span<const Index> others = row_of(system.assembled.matrix, k).columns;
    for (const Index j : others)
      differences += std::pow(values[j] - values[k], 2) / static_cast<double>(others.size());
    spread += std::pow(values[k] - mean, 2) + 1e-6 * mean * mean;
  }
  return spread > 0 ? differences / spread : 0;
}

/// How far the points' sums may be from the integrals of the source and of the boundary's inflow,
/// at each unknown: what a smooth fit, or the neighbours along the boundary, leave over.
VectorXd quadrature_doubt(const SteadySystem& system, const VectorXd& source,
                          const VectorXd& load) {
  const Discretization& problem = system.problem;
  VectorXd doubt = VectorXd::Zero(load.size());
  if (!problem.equation.source.is_constant()) {
    const Operator fit = problem.stencils.fitted_value(problem.options.stencil);
    doubt = 2 * problem.on_unknowns(fit * source - source).cwiseAbs();
    doubt = doubt.array().isFinite().select(doubt, 0);
  }
  VectorXd data;
  problem.conditions.data(0, data);
  for (Index k = 0; k < load.size(); ++k) {
    const SparseRow row = row_of(system.assembled.data, k);
    if (row.size() == 0) continue;
    // The datum's largest step to a neighbour, less what a smooth one has on both sides.
    const Index point = problem.unknowns[k];
    std::vector<double> steps;
    for (const Neighbor& other : problem.domain.nearest(point, 4 * problem.domain.dimension())) {
      const Index datum = problem.conditions.datum[other.point];
      if (datum >= 0) steps.push_back(std::abs(data[datum] - data[row.columns[0]]));
    }
    if (!steps.empty())
      doubt[k] += 0.3 * row.absolute_sum() * (std::ranges::max(steps) - std::ranges::min(steps));
  }
  return doubt;
}

/// The same problem two degrees higher, or null if the cloud does not allow that.
std::unique_ptr<SteadySystem> finer_system(const Discretization& problem) {
  SpaceOptions space{.stencil = {.degree = problem.stencils.problem.degree() + 2,
                                 .periodic = problem.domain.periods,
                                 .surface = problem.options.stencil.surface,
                                 .threads = problem.options.stencil.threads},
                     .advection = problem.options.advection,
                     .ghost_points = problem.options.ghost_points};
  Cloud cloud = problem.domain.cloud;
  if (problem.domain.is_surface()) cloud.normals = problem.domain.surface_normals;
  try {
    auto finer = std::make_unique<SteadySystem>(cloud, problem.equation, space, SolveOptions{});
    return finer->problem.unknowns == problem.unknowns ? std::move(finer) : nullptr;
  } catch (const Error&) {
    return nullptr;
  }
}

}  // namespace

void check_balance(const SteadySystem& system, const VectorXd& u,
                   const std::vector<double>& imbalances, SteadySolution& solution) {
  if (imbalances.empty()) return;
  const Discretization& problem = system.problem;
  const VectorXd load = system.load();
  VectorXd source;
  problem.source(system.assembled, 0, source);
  const VectorXd doubt = quadrature_doubt(system, source, load);
  source = problem.on_unknowns(source);
  for (std::size_t index = 0; index < imbalances.size(); ++index) {
    const std::vector<Index>& part = system.floating[index];
    double volume = 0;
    double turnover = 0;
    double allowed = 0;
    for (const Index k : part) {
      volume += problem.volumes[problem.unknowns[k]];
      allowed += problem.volumes[problem.unknowns[k]] * doubt[k];
      turnover += problem.volumes[problem.unknowns[k]] *
                  (std::abs(source[k]) + std::abs(load[k] - source[k]));
    }
    // Data that balance exactly still miss by the discretization's error.
    allowed =
        std::min(allowed + (1e-6 + 0.5 * roughness(system, part, u)) * turnover, 0.25 * turnover);
    const double net = imbalances[index] * volume;
    if (!(std::abs(net) <= allowed)) {
      fail<NumericalError>(
          "the problem has no steady solution: its data do not balance\n"
          "  nothing fixes u's level around {}, so the source and the boundary's inflow must sum "
          "to 0; the imbalance is {:.4g}, or {:.3g}% of all that flows\n"
          "  subtract {:.6g} from the source, or add a Dirichlet or Robin condition",
          problem.domain.describe(problem.unknowns[part.front()]), net,
          100 * std::abs(net) / turnover, imbalances[index]);
    }
    if (std::abs(net) > 0.01 * turnover) {
      solution.warnings.push_back(
          fmt::format("the data are out of balance by {:.2g}% of all that flows, which points this "
                      "coarse cannot tell from 0",
                      100 * std::abs(net) / turnover));
    }
    if (std::abs(imbalances[index]) >= std::abs(solution.imbalance.value_or(0)))
      solution.imbalance = imbalances[index];
  }
}

void check_maximum_principle(SteadySystem& system) {
  const Discretization& problem = system.problem;
  // After an iterative solve this doubles the time, which only a ragged boundary is worth.
  const bool is_ragged =
      !problem.diffusion.first_order_points().empty() || !problem.stencils.across_walls.empty();
  if (!system.floating.empty() || problem.growth_rate(0) > 0 ||
      (problem.options.advection == Advection::centred && problem.coefficients.has_velocity()) ||
      (system.solver().report().solver == "bicgstab" && !is_ragged))
    return;
  const VectorXd response = system.solver()(VectorXd::Constant(system.tied.rows(), -1));
  Index lowest = 0;
  if (response.minCoeff(&lowest) >= -0.1 * response.maxCoeff()) return;
  fail<NumericalError>(
      "the matrix breaks the maximum principle near {}\n"
      "  a uniform source would lower u there, so it has a spurious mode\n"
      "  add points there, lower the degree, or use the method positive",
      problem.domain.describe(problem.unknowns[lowest]));
}

void check_upwinding(SteadySystem& system, const VectorXd& u, std::vector<std::string>& warnings) {
  const Discretization& problem = system.problem;
  if (system.assembled.upwind_rows == 0 || problem.domain.dimension() == 1 || u.isZero(0)) return;
  // One correction towards centred weights. Its median passes over layers, where those fail.
  const Assembled centred = problem.assemble(0, {});
  VectorXd change = system.solve(centred.matrix * u + system.load(centred)).cwiseAbs();
  std::nth_element(change.begin(), change.begin() + change.size() / 2, change.end());
  const double share = change[change.size() / 2] / u.cwiseAbs().mean();
  if (share > 0.6 && !problem.coefficients.has_diffusion()) {
    throw NumericalError(
        "the steady transport problem has no solution that these points can find\n"
        "  u is set by upwinding's own diffusion, as it is where streamlines close on themselves\n"
        "  add a diffusion or a reaction, or let every streamline start at an inflow");
  }
  if (share > 0.1) {
    warnings.push_back(
        fmt::format("upwinding's own diffusion changes u by {:.0f}% or more: use more points, or "
                    "advection = \"centred\" if u has no thin layers",
                    100 * share));
  }
}

void check_resonance(SteadySystem& system, const VectorXd& u, std::vector<std::string>& warnings) {
  const double scale = system.problem.growth_rate(0);
  if (scale == 0) return;
  const auto refuse = [&](const std::string& cause) {
    fail<NumericalError>(
        "the problem is resonant, or too nearly so for this cloud\n  {}\n"
        "  change the reaction or the domain or, if it is not at resonance, use more points or a "
        "higher degree",
        cause);
  };
  VectorXd mode = noise(system.tied.rows()).normalized();
  double eigenvalue = 0;
  try {
    for (int round = 0; round < 8; ++round) {
      const VectorXd next = system.solver()(mode);
      eigenvalue = std::copysign(1 / next.norm(), next.dot(mode));
      mode = next.normalized();
    }
  } catch (const NumericalError& error) {
    if (std::string_view(error.what()).starts_with("the iterative")) throw;
    refuse("its matrix is singular");
  }
  const std::string nearest = fmt::format("the operator has the eigenvalue {:.3g}", eigenvalue);
  if (std::abs(eigenvalue) < 1e-7 * scale) refuse(nearest + ", which is as good as 0");

  // Discretization moves an eigenvalue off 0. The next degree shows by how much.
  const std::unique_ptr<SteadySystem> finer = finer_system(system.problem);
  if (!finer) {
    const double shift =
        std::pow(system.problem.mean_spacing() / system.problem.domain.bounds.diagonal(), 2);
    if (std::abs(eigenvalue) < 10 * shift * scale) refuse(nearest + ", which may be 0");
    return;
  }
  const VectorXd kept = system.solver()(finer->assembled.matrix * mode);
  const double moved = (kept - mode).norm();
  if (kept.norm() < 0.2 * moved || moved > 5)
    refuse(nearest + ", which is 0 within the discretization's error");
  if (u.size() == 0 || u.isZero(0)) return;
  const double error =
      system.solver()(finer->assembled.matrix * u + finer->load()).norm() / u.norm();
  const std::string effect =
      fmt::format("{}, so near 0 that u is uncertain by {:.0f}%", nearest, 100 * error);
  if (error > 0.5) refuse(effect);
  if (error > 0.05) warnings.push_back(effect);
}

}  // namespace gmls::detail
