#pragma once

#include "pde/strong/discretization.hpp"

namespace gmls::detail {

/// The largest data that a system's forcing has met so far.
struct DataSize {
  double value = 0;  ///< of Dirichlet conditions
  double slope = 0;  ///< of Neumann and Robin conditions
  double source = 0;
};

/// A discretization as a system of ordinary differential equations, which borrows it.
struct Evolution {
  System system;
  std::shared_ptr<DataSize> met;
};

/// `first` is the assembly for the first step.
[[nodiscard]] Evolution evolution_of(const Discretization& problem, const Weighting& weighting,
                                     const Assembled& first);

/// Lax-Wendroff takes its coefficients and source from the middle of the step.
[[nodiscard]] inline double coefficient_lead(const Weighting& weighting) {
  return weighting.scheme == Scheme::lax_wendroff ? weighting.dt / 2 : 0;
}

}  // namespace gmls::detail
