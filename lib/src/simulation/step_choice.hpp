#pragma once

#include "pde/setting.hpp"

namespace gmls::detail {

/// What a form knows of its own accuracy, and of the equation's growth.
struct SpaceScales {
  double spacing = 0;  ///< the mean
  int order = 0;
  double growth_rate = 0;
};

/// The speeds of a problem, over its points and times.
struct TimeScales {
  double speed = 0;
  double peclet = 0;  ///< the largest of a cell
  /// Euler's scheme amplifies long waves from this step on, if the weights are centred.
  double long_wave_dt = infinity;
  double frequency = 0;  ///< at which the data, or the equation's own growth, change u
  double burst = 0;      ///< the same at its fastest, and the rate at which a reaction decays
  double stiffest_time = 0;
  double length = 0;  ///< of the domain
  SpaceScales space{};

  /// sample_times(), and the stiffest.
  [[nodiscard]] std::vector<double> times(bool varies, double end, int inner) const;
};

/// Only the frequency and the burst, from how this equation's data vary in time.
[[nodiscard]] TimeScales time_scales_of_data(const Setting& problem, const Equation& equation,
                                             std::span<const Index> unknowns, double end);
/// Over the points that are `unknowns`, each with its own spacing.
[[nodiscard]] TimeScales time_scales_of(const Setting& setting, const TimeOptions& time,
                                        std::span<const Index> unknowns,
                                        const std::function<double(Index)>& spacing,
                                        const SpaceScales& space);

/// How many steps keep the error in time below that in space, whatever stability asks.
/// `stiffness` is the spectral radius.
[[nodiscard]] double steps_for_accuracy(const TimeScales& scales, const StepOptions& step,
                                        double end, double stiffness);
/// For a pair: into how many intervals the run is cut. Control cannot see a pulse between its
/// stages.
[[nodiscard]] double intervals_for_control(const TimeScales& scales, const TimeOptions& time);
/// A pair's tolerance that keeps the error in time below that in space.
[[nodiscard]] double automatic_tolerance(const TimeScales& scales);

}  // namespace gmls::detail
