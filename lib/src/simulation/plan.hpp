#pragma once

#include "analysis/step_limit.hpp"
#include "simulation/conservation_law.hpp"
#include "simulation/evolution.hpp"
#include "simulation/step_choice.hpp"

namespace gmls::detail {

constexpr int default_frames = 50;

/// A problem with its stabilization, scheme and step chosen, and the verdict on them.
class Plan {
 public:
  Plan(const CloudView& cloud, const Equation& equation, const TimeOptions& options,
       const SpaceOptions& space, const LocalPartition& share = LocalPartition::whole());

  /// What is stepped. It borrows the plan.
  [[nodiscard]] Evolution evolution() const;
  /// Its scheme is one that takes a matrix.
  [[nodiscard]] StepOptions stepping() const;
  /// With a flux, linearized.
  [[nodiscard]] Operator frozen_matrix() const;
  [[nodiscard]] CloudView unknown_points() const {
    return {unknown_coordinates_, problem.domain.axes()};
  }
  /// As Simulation::space() and Simulation::run(). Frames have a value for each point of the share.
  [[nodiscard]] SpaceReport space() const;
  RunResult run(const std::function<void(const Frame&)>& observer,
                const std::optional<Frame>& start) const;
  /// The unknown nearest to the cloud's middle, of those that the boundary does not reach.
  [[nodiscard]] Index typical_unknown() const;

  TimeOptions time;  ///< with the scheme and the step filled in
  Discretization problem;
  Weighting weighting;
  Assembled first;
  Stabilization stabilization;
  StabilityReport report;
  std::int64_t steps = 0;
  std::vector<std::string> notes;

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
  Horizon horizon_;
  std::vector<double> unknown_coordinates_;
  std::vector<Moment> moments_;
  std::optional<Viscosity> viscosity_;
  std::optional<ConservationLaw> law_;
};

}  // namespace gmls::detail

struct gmls::Simulation::State : detail::Plan {
  using Plan::Plan;
};
