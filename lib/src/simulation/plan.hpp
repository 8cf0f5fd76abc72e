#pragma once

#include "analysis/step_limit.hpp"
#include "pde/strong/readings.hpp"
#include "pde/strong/reference_rows.hpp"
#include "simulation/conservation_law.hpp"
#include "simulation/evolution.hpp"
#include "simulation/step_choice.hpp"
#include "simulation/time_form.hpp"

namespace gmls::detail {

/// A collocated problem with its stabilization, scheme and step chosen, and the verdict on them.
class Plan final : public TimeForm {
 public:
  Plan(std::shared_ptr<const Setting> given, TimeOptions options);

  [[nodiscard]] SpaceReport space() const override;
  [[nodiscard]] const std::vector<double>& volumes() const override { return problem.volumes; }
  [[nodiscard]] Diagnostics diagnose() const override;
  [[nodiscard]] std::unique_ptr<Course> course() const override;

  /// What is stepped. It borrows the plan. The factor is on the viscosity of a flux's scheme.
  [[nodiscard]] Evolution evolution(double viscosity_factor = 1) const;
  /// Its scheme is one that takes a matrix.
  [[nodiscard]] StepOptions stepping() const;
  /// With a flux, linearized.
  [[nodiscard]] Operator frozen_matrix() const;
  [[nodiscard]] CloudView unknown_points() const {
    return {unknown_coordinates_, problem.domain.axes()};
  }
  /// The unknown nearest to the cloud's middle, of those that the boundary does not reach.
  [[nodiscard]] Index typical_unknown() const;

  Discretization problem;
  Weighting weighting;
  Assembled first;
  Readings readings;
  std::unique_ptr<ReferenceRows> reference;  ///< if the error is to be estimated, and can be
  std::string flaw;  ///< of the matrix, if it has one that no step or scheme cures

 private:
  /// The matrix at one of the times that are looked at.
  struct Moment {
    Operator matrix;
    OperatorVerdict verdict;
  };

  [[nodiscard]] std::vector<double> times() const;
  [[nodiscard]] Operator matrix_at(double now) const;
  [[nodiscard]] std::vector<std::complex<double>> symbols_of(const Operator& matrix) const;
  void stabilize(Stabilization amount);
  /// Fills `moments_`, up to the first that is unstable. Returns whether none is.
  bool judge_moments();
  /// The largest |u| as a front from the inflow washes out u = 1, where that is cheap to find.
  [[nodiscard]] double overshoot() const;
  void choose_stabilization();
  /// The smallest over the moments, whose first is then the one that sets it.
  StepLimit limit_of(const StepOptions& step);
  void choose_scheme();
  void choose_step(const StepLimit& limit);
  void plan_fixed_weights();
  void plan_lax_wendroff();
  void plan_lax_friedrichs();
  void plan_conservation_law();

  TimeScales scales_;
  VerdictScope horizon_;
  std::vector<double> unknown_coordinates_;
  std::vector<Moment> moments_;
  std::optional<Viscosity> viscosity_;
  std::optional<ConservationLaw> law_;
};

}  // namespace gmls::detail
