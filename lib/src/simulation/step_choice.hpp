#pragma once

#include "pde/discretization.hpp"

namespace gmls::detail {

/// The speeds of a problem, over its points and times.
struct TimeScales {
  double speed = 0;
  double peclet = 0;  ///< the largest of a cell
  /// Euler's scheme amplifies long waves from this step on, if the weights are centred.
  double long_wave_dt = infinity;
  double frequency = 0;  ///< at which the data, or the equation's own growth, change u
  double burst = 0;      ///< the same at its fastest, and the rate at which a reaction decays
  double stiffest_time = 0;

  /// sample_times(), and the stiffest.
  [[nodiscard]] std::vector<double> times(bool varies, double end, int inner) const;
};

[[nodiscard]] TimeScales pace_of(const Discretization& problem, const TimeOptions& time);

/// How many steps keep the error in time below that in space, whatever stability asks.
/// `stiffness` is the spectral radius.
[[nodiscard]] double steps_for_accuracy(const Discretization& problem, const TimeScales& scales,
                                        const StepOptions& step, double end, double stiffness);

}  // namespace gmls::detail
