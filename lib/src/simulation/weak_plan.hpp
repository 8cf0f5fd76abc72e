#pragma once

#include "simulation/galerkin_system.hpp"
#include "simulation/time_form.hpp"

namespace gmls::detail {

/// A problem in the weak form with its scheme and step chosen. Its energy is the equation's own, so
/// only an explicit scheme has anything to be judged.
class WeakPlan final : public TimeForm {
 public:
  WeakPlan(std::shared_ptr<const Setting> given, TimeOptions options);

  [[nodiscard]] SpaceReport space() const override { return galerkin.report(); }
  [[nodiscard]] const std::vector<double>& volumes() const override { return volumes_; }
  [[nodiscard]] Diagnostics diagnose() const override;
  [[nodiscard]] std::unique_ptr<Course> course() const override;

  /// Of the iterative solver.
  [[nodiscard]] double solver_tolerance() const;

  std::unique_ptr<Galerkin> owned_galerkin;
  const Galerkin& galerkin = *owned_galerkin;
  GalerkinMatrix mass;
  GalerkinMatrix first;  ///< the stiffness at t = 0

 private:
  void choose_scheme();
  [[nodiscard]] Spectrum spectrum_at(double now) const;
  [[nodiscard]] bool keeps_energy(std::span<const double> times, double speed) const;

  std::vector<double> volumes_;
};

}  // namespace gmls::detail
