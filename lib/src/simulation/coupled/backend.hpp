#pragma once

#include "simulation/coupled/implicit_system.hpp"
#include "stepping/stage_stepper.hpp"

namespace gmls::detail {

/// Another library's Newton's method and steps, in the place of our own. All processes must make
/// each call, with the same arguments.
class NonlinearBackend {
 public:
  virtual ~NonlinearBackend() = default;
  /// As ImplicitSystem::solve_steady(). Returns what it took.
  virtual SolveReport solve_steady(ImplicitSystem& system, Eigen::VectorXd& u,
                                   const NewtonOptions& options,
                                   std::vector<double>& history) const = 0;
  /// What it steps by instead of this scheme, for a note. Empty if it leaves that to us.
  [[nodiscard]] virtual std::string in_place_of(const ImplicitSystem& system,
                                                Scheme scheme) const = 0;
  /// It borrows the system.
  [[nodiscard]] virtual std::unique_ptr<Advancer> advancer(ImplicitSystem& system,
                                                           const StepOptions& options) const = 0;
};

}  // namespace gmls::detail
