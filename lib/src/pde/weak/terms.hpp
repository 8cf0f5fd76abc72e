#pragma once

#include "pde/weak/boundary_terms.hpp"

namespace gmls::detail {

/// Which of the equation's terms a matrix has. All but the mass stand on the left side.
struct TermSet {
  bool diffusion = false;
  bool advection = false;
  bool reaction = false;
  bool boundary = false;
  bool mass = false;
  bool inertia = false;  ///< with `mass`, in the capacity's place
};

/// The finite-element matrices and vectors, on the Lagrange nodes. Data are evaluated on the
/// calling thread, and the team does the rest. It borrows its arguments.
class Terms {
 public:
  Terms(const LagrangeSpace& space, const Sampler& sampler,
        const std::vector<ConditionedFacet>& facets, const Team& team);

  [[nodiscard]] Operator matrix(const TermSet& terms, double time) const;
  /// The integral of f times each node's polynomial. Unless f is smooth, it is searched for jumps
  /// and spikes with about `budget` values; if `suspects` is not empty, only in the simplices that
  /// it marks. With `marks`, those in which it found any are marked there.
  [[nodiscard]] Eigen::VectorXd integrals(const Quadrature::Function& f, bool is_smooth,
                                          double time, double budget,
                                          const std::vector<bool>& suspects = {},
                                          std::vector<bool>* marks = nullptr) const;
  /// Likewise for the polynomials with these values at the nodes.
  [[nodiscard]] Eigen::VectorXd integrals(const Eigen::VectorXd& nodal) const;

  /// Values with which data are searched. That sees features of about 1/400 of the domain in 2D.
  static constexpr double search_budget = 2e5;

  BoundaryTerms boundary;

 private:
  class Assembly;

  const LagrangeSpace& space_;
  const Sampler& sampler_;
  const Team& team_;
  Quadrature quadrature_;
  std::shared_ptr<Pattern> pattern_;
};

}  // namespace gmls::detail
