#include "simulation/galerkin_algebra.hpp"

#include "solvers/graph.hpp"
#include "solvers/multigrid.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// A row's sum is rounding below this share of its |weights|.
constexpr double rounding_share = 1e-12;

}  // namespace

std::vector<std::vector<Index>> floating_parts(const GalerkinMatrix& stiffness) {
  const Operator& matrix = stiffness.companion;
  const std::vector<Index> part_of = connected_parts(stiffness.on_unknowns);
  const VectorXd sums = product(matrix, VectorXd::Ones(matrix.rows()));
  std::vector<bool> is_held(matrix.rows());
  for (Index k = 0; k < matrix.rows(); ++k) {
    if (std::abs(sums[k]) > rounding_share * row_of(matrix, k).absolute_sum())
      is_held[part_of[k]] = true;
  }
  std::map<Index, std::size_t> places;
  std::vector<std::vector<Index>> parts;
  for (Index k = 0; k < matrix.rows(); ++k) {
    if (is_held[part_of[k]]) continue;
    const auto [place, is_new] = places.try_emplace(part_of[k], parts.size());
    (is_new ? parts.emplace_back() : parts[place->second]).push_back(k);
  }
  return parts;
}

double growth_rate_of(const Galerkin& galerkin, const GalerkinMatrix& stiffness,
                      const VectorXd& masses) {
  const VectorXd sums = product(galerkin.linear_test,
                                product(stiffness.on_nodes, VectorXd::Ones(galerkin.space.size())));
  double rate = 0;
  for (Index k = 0; k < galerkin.unknowns.size(); ++k) {
    const Index vertex = galerkin.unknowns.chosen[k];
    const double rounding =
        100 * rounding_share *
        row_of(stiffness.on_nodes, galerkin.space.node_of(vertex)).absolute_sum();
    if (-sums[vertex] > rounding && masses[vertex] > 0)
      rate = std::max(rate, -sums[vertex] / masses[vertex]);
  }
  return rate;
}

VectorXd rates_of(const Galerkin& galerkin, const GalerkinMatrix& stiffness, const NodalLoad& load,
                  const Operator& losses, const VectorXd& nodal) {
  const VectorXd lost = product(losses, nodal, 1);
  VectorXd rates(lost.size() + 1);
  rates << load.by_condition - lost, load.source.sum();
  const VectorXd applied = galerkin.apply(stiffness, nodal);
  const Setting& setting = *galerkin.setting;
  if (setting.coefficients.has_velocity() || !setting.equation.reaction.is_zero())
    rates[lost.size()] -= applied.sum() - lost.sum();
  const VectorXd left_over = applied - galerkin.tested(load.source + load.boundary);
  for (Index vertex = 0; vertex < left_over.size(); ++vertex) {
    if (const int condition = galerkin.conditions.fixed_by[vertex]; condition >= 0)
      rates[condition + 1] += left_over[vertex];
  }
  return rates;
}

std::shared_ptr<PreconditionedSolver> node_solver(const Galerkin& galerkin, const Operator& matrix,
                                                  bool is_symmetric, bool is_direct) {
  const auto cycle = [&] {
    const Operator linear = sum_rows(
        matrix.rows(), galerkin.unknowns.size(), galerkin.team,
        [&](Index k, RowSum& sum, int /*worker*/) {
          const SparseRow row =
              row_of(galerkin.reconstruction.prior, galerkin.free_nodes.chosen[k]);
          for (int j = 0; j < row.size(); ++j) {
            if (const Index unknown = galerkin.unknowns.place[row.columns[j]]; unknown >= 0)
              sum.add(unknown, row.weights[j]);
          }
        });
    return multigrid_cycle(matrix, galerkin.team, &linear);
  };
  return std::make_shared<PreconditionedSolver>(
      matrix, is_symmetric, is_direct ? std::function<std::unique_ptr<Factors>()>() : cycle,
      SolveOptions{.tolerance = 1e-6, .threads = galerkin.team.size()});
}

DefectFilter::DefectFilter(const Galerkin& galerkin) : free_nodes_(galerkin.free_nodes) {
  for (const Index point : behind_thin_layers(*galerkin.setting)) {
    const Index vertex = galerkin.mesh.vertex_of[point];
    if (vertex < 0 || galerkin.conditions.fixed_by[vertex] < 0) continue;
    for (const Index simplex : galerkin.mesh.stars[vertex])
      dropped_.insert(dropped_.end(), galerkin.space.nodes(simplex).begin(),
                      galerkin.space.nodes(simplex).end());
  }
}

}  // namespace gmls::detail
