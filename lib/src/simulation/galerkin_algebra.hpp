#pragma once

#include "pde/weak/galerkin.hpp"
#include "solvers/preconditioned_solver.hpp"

// What steady problems and runs both ask of the weak form's matrices.
namespace gmls::detail {

/// The unknowns of each connected part in which the constant solves the equation without its data.
[[nodiscard]] std::vector<std::vector<Index>> floating_parts(const GalerkinMatrix& stiffness);

/// A bound on the rate at which a negative reaction or transfer makes u grow. `masses` are those
/// of the vertices.
[[nodiscard]] double growth_rate_of(const Galerkin& galerkin, const GalerkinMatrix& stiffness,
                                    const Eigen::VectorXd& masses);

/// As balance_of() takes them. A fixed point's flux is what its row of the equation leaves over.
[[nodiscard]] Eigen::VectorXd rates_of(const Galerkin& galerkin, const GalerkinMatrix& stiffness,
                                       const NodalLoad& load, const Operator& losses,
                                       const Eigen::VectorXd& nodal);

/// For the error's equation, on the free nodes: the whole finite-element space, in which the trial
/// functions leave a defect. The first coarse level is that of linear elements.
[[nodiscard]] std::shared_ptr<PreconditionedSolver> node_solver(const Galerkin& galerkin,
                                                                const Operator& matrix,
                                                                bool is_symmetric,
                                                                bool is_direct = false);

/// The free nodes' part of a defect. It is 0 beside an outflow's layer, which no degree resolves.
class DefectFilter {
 public:
  explicit DefectFilter(const Galerkin& galerkin);
  [[nodiscard]] Eigen::VectorXd operator()(Eigen::VectorXd nodal) const {
    for (const Index node : dropped_) nodal[node] = 0;
    return free_nodes_.gathered(nodal);
  }

 private:
  const Selection& free_nodes_;
  std::vector<Index> dropped_;
};

}  // namespace gmls::detail
