#pragma once

#include <Eigen/Core>

#include "gmls/equation.hpp"

namespace gmls {

/// Solutions of -div(diffusion grad u) + reaction u = lambda capacity u.
struct Modes {
  std::vector<double> eigenvalues{};  ///< ascending, each as often as it occurs
  std::vector<double> estimates{};    ///< of each one's error, if OutputOptions asks for that
  /// At each point. They are orthonormal under the integral of capacity u v.
  std::vector<Eigen::VectorXd> modes{};
  SpaceReport space{};
  std::vector<std::string> warnings{};
};

/// In the weak form, with the conditions' values taken as 0. A wave without a capacity has its
/// inertia in that place. Throws InputError for an equation that is nonlinear or not symmetric.
[[nodiscard]] Modes lowest_modes(const CloudView& cloud, const Equation& equation, int count,
                                 const SpaceOptions& space = {});

}  // namespace gmls
