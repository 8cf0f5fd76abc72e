#include "analysis/noise_trial.hpp"
#include "simulation/steady_system.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// About (spacing x wave number)^2: how much neighbours differ, against the spread of the values.
double roughness(const SteadySystem& system, const std::vector<Index>& part, const VectorXd& own) {
  const Communicator& peers = system.problem.domain.peers();
  const VectorXd values = with_halo(system.problem.spread.get(), own);
  const double count = peers.sum(static_cast<double>(part.size()));
  const double mean = peers.sum(values(part).sum()) / count;
  double differences = 0;
  double spread = 0;
  for (const Index k : part) {
    const std::span<const Index> others = row_of(system.assembled.matrix, k).columns;
    for (const Index j : others)
      differences += std::pow(values[j] - values[k], 2) / static_cast<double>(others.size());
    spread += std::pow(values[k] - mean, 2) + 1e-6 * mean * mean;
  }
  spread = peers.sum(spread);
  return spread > 0 ? peers.sum(differences) / spread : 0;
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
  const Communicator& peers = problem.domain.peers();
  std::unique_ptr<SteadySystem> finer;
  try {
    peers.together([&] {
      finer = std::make_unique<SteadySystem>(cloud, problem.equation, space, SolveOptions{},
                                             problem.domain.share);
    });
  } catch (const Error&) {
    return nullptr;
  }
  return peers.all(finer->problem.unknowns == problem.unknowns) ? std::move(finer) : nullptr;
}

/// Of values that are not negative.
double median(const Communicator& peers, const VectorXd& values) {
  const Eigen::Index half = peers.count(values.size()) / 2;
  double low = 0;
  double high = max_norm(peers, values);
  while (high - low > 1e-6 * high && high > 1e-300 && high < infinity) {
    const double middle = low > 0 ? (low + high) / 2 : high / 1024;
    (peers.count((values.array() <= middle).count()) > half ? high : low) = middle;
  }
  return high;
}

}  // namespace

void check_balance(const SteadySystem& system, const VectorXd& u,
                   const std::vector<double>& imbalances, SteadySolution& solution) {
  if (imbalances.empty()) return;
  const Discretization& problem = system.problem;
  const VectorXd load = system.load();
  VectorXd source;
  problem.source(system.assembled, 0, source);
  problem.domain.share.fill_halo({source.data(), problem.volumes.size()}, 1);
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
    for (double* sum : {&volume, &turnover, &allowed}) *sum = problem.domain.peers().sum(*sum);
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
          problem.domain.peers().first(
              part.empty() ? "" : problem.domain.describe(problem.unknowns[part.front()])),
          net, 100 * std::abs(net) / turnover, imbalances[index]);
    }
    if (std::abs(net) > 0.01 * turnover) {
      solution.warnings.push_back(
          fmt::format("the Neumann compatibility condition is off by {:.2g}% of the total flux, "
                      "which is within this cloud's discretization error",
                      100 * std::abs(net) / turnover));
    }
    if (std::abs(imbalances[index]) >= std::abs(solution.imbalance.value_or(0)))
      solution.imbalance = imbalances[index];
  }
}

void check_maximum_principle(SteadySystem& system) {
  const Discretization& problem = system.problem;
  // After an iterative solve this doubles the time, which only a ragged boundary is worth.
  const Communicator& peers = problem.domain.peers();
  const bool is_ragged = peers.any(!problem.diffusion.first_order_points().empty() ||
                                   !problem.stencils.across_walls.empty());
  if (!system.floating.empty() || problem.growth_rate(0) > 0 ||
      (problem.options.advection == Advection::centred && problem.coefficients.has_velocity()) ||
      (!system.solver().is_cheap() && !is_ragged))
    return;
  const VectorXd response = system.solver()(VectorXd::Constant(system.tied.rows(), -1));
  const double least = -greatest(peers, -response);
  if (least >= -0.1 * greatest(peers, response)) return;
  const auto lowest = std::ranges::find(response, least) - response.begin();
  fail<NumericalError>(
      "the matrix breaks the maximum principle near {}\n"
      "  a uniform source would lower u there, so it has a spurious mode\n"
      "  add points there, or use degree 2 with the method positive",
      peers.first(lowest < response.size() ? problem.domain.describe(problem.unknowns[lowest])
                                           : ""));
}

void check_upwinding(SteadySystem& system, const VectorXd& u, std::vector<std::string>& warnings) {
  const Discretization& problem = system.problem;
  const Communicator& peers = problem.domain.peers();
  if (peers.all(system.assembled.upwind_rows == 0) || problem.domain.dimension() == 1 ||
      peers.all(u.isZero(0)))
    return;
  // One correction towards centred weights. Its median passes over layers, where those fail.
  const Assembled centred = problem.assemble(0, {});
  const VectorXd change =
      system.solve(product(centred.matrix, u) + system.load(centred)).cwiseAbs();
  const double count = peers.sum(static_cast<double>(u.size()));
  const double size = peers.sum(u.cwiseAbs().sum()) / count;
  const double share = median(peers, change) / size;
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
  const Communicator& peers = system.problem.domain.peers();
  VectorXd mode = noise(system.tied);
  mode /= two_norm(peers, mode);
  double eigenvalue = 0;
  try {
    for (int round = 0; round < 8; ++round) {
      const VectorXd next = system.solver()(mode);
      const double size = two_norm(peers, next);
      eigenvalue = std::copysign(1 / size, inner(peers, next, mode));
      mode = next / size;
    }
  } catch (const SingularMatrix&) {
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
  const VectorXd kept = system.solver()(product(finer->assembled.matrix, mode));
  const double moved = two_norm(peers, kept - mode);
  if (two_norm(peers, kept) < 0.2 * moved || moved > 5)
    refuse(nearest + ", which is 0 within the discretization's error");
  if (peers.all(u.isZero(0))) return;
  const double size = two_norm(peers, u);
  const double error =
      two_norm(peers, system.solver()(product(finer->assembled.matrix, u) + finer->load())) / size;
  const std::string effect =
      fmt::format("{}, so near 0 that u is uncertain by {:.0f}%", nearest, 100 * error);
  if (error > 0.5) refuse(effect);
  if (error > 0.05) warnings.push_back(effect);
}

}  // namespace gmls::detail
