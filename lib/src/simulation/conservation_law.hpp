#pragma once

#include "pde/strong/discretization.hpp"

namespace gmls::detail {

/// -d flux(u)/dx on a 1D cloud: finite volumes between the midpoints, with the Lax-Friedrichs
/// flux (f(l) + f(r) - speed (r - l)) / 2. That is monotone if the speed bounds |f'|.
class ConservationLaw {
 public:
  /// Takes the speed from the range of values that the data allow until `end`.
  ConservationLaw(const Discretization& problem, double end);

  /// Throws NumericalError if u has left the range for which the speed holds.
  void evaluate(double time, std::span<const double> u, std::span<double> rate);
  /// The largest step at which Euler's scheme is monotone, with these linear terms added.
  [[nodiscard]] double monotone_dt(const Operator& linear) const;
  /// The derivative with respect to u, at the initial data.
  [[nodiscard]] Operator linearized() const;
  /// Lax and Friedrichs' own scheme takes the fastest speed that its step allows.
  void use_grid_speed(double dt, const Operator& linear);

  double viscosity_factor = 1;  ///< on the scheme's own

 private:
  /// Of this place in `points_`, or -1.
  [[nodiscard]] Index row_at(std::size_t place) const;
  [[nodiscard]] double slope(double u) const;
  /// The largest |f'| over the values that u now has.
  [[nodiscard]] double current_speed() const;

  const Discretization& problem_;
  const std::function<double(double)>& flux_;
  bool is_periodic_;
  std::vector<Index> points_;   ///< from left to right
  std::vector<double> widths_;  ///< of their cells
  double speed_ = 0;
  double low_ = 0;
  std::vector<double> speeds_;  ///< |f'| across the range; empty if the speed is fixed
  double span_ = 0;             ///< of the range
  std::vector<double> values_, fluxes_;
  Eigen::VectorXd data_, with_halo_;
};

}  // namespace gmls::detail
