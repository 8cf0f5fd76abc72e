#pragma once

#include "ranks.hpp"
#include "simulation/coupled/backend.hpp"

namespace gmls::detail {

/// Newton's method by SNES, and controlled implicit steps by TS. Each rank evaluates all terms, and
/// gives PETSc one block of the rows. It borrows the ranks.
class SnesBackend final : public NonlinearBackend {
 public:
  explicit SnesBackend(const Ranks& ranks) : ranks_(ranks) {}

  SolveReport solve_steady(ImplicitSystem& system, Eigen::VectorXd& u, const NewtonOptions& options,
                           std::vector<double>& history) const override;
  [[nodiscard]] std::string in_place_of(const ImplicitSystem& system, Scheme scheme) const override;
  [[nodiscard]] std::unique_ptr<Advancer> advancer(ImplicitSystem& system,
                                                   const StepOptions& options) const override;

 private:
  const Ranks& ranks_;
};

}  // namespace gmls::detail
