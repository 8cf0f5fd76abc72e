#pragma once

#include "simulation/choose_form.hpp"
#include "simulation/error_tracker.hpp"

namespace gmls::detail {

constexpr int default_frames = 50;

using FramesObserver = std::function<void(std::span<const Frame>)>;

/// One run of either form. Its `u` are the unknowns, and `values` are at every point.
class Course {
 public:
  virtual ~Course() = default;
  [[nodiscard]] virtual Eigen::VectorXd initial() = 0;
  [[nodiscard]] virtual Eigen::VectorXd on_unknowns(const Eigen::VectorXd& values) const = 0;
  [[nodiscard]] virtual Eigen::VectorXd restored(const Frame& start) {
    return on_unknowns(start.u);
  }
  /// Its frames have a rate of their own, which is not BDF2's.
  [[nodiscard]] virtual bool has_rate() const { return false; }
  [[nodiscard]] virtual Frame frame(const Eigen::VectorXd& u, double time) const = 0;
  /// Of a change in the unknowns.
  [[nodiscard]] virtual Eigen::VectorXd change_at_points(const Eigen::VectorXd& change,
                                                         double time) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Advancer> advancer(double dt) = 0;

  /// Returns what follows the error, if that is asked for and can be had.
  [[nodiscard]] virtual std::unique_ptr<ErrorTracker> begin(const Eigen::VectorXd& u,
                                                            double time) = 0;
  /// Throws NumericalError once the run blows up.
  virtual void observe(const TakenStep& step) = 0;
  /// Adds the balance, and its own warnings.
  virtual void finish(const Eigen::VectorXd& u, RunResult& result) = 0;
};

/// A problem in either form, with its scheme and step chosen, and the verdict on them.
class TimeForm {
 public:
  TimeForm(std::shared_ptr<const Setting> given, TimeOptions options)
      : setting(std::move(given)), time(std::move(options)) {}
  virtual ~TimeForm() = default;

  [[nodiscard]] virtual SpaceReport space() const = 0;
  [[nodiscard]] virtual const std::vector<double>& volumes() const = 0;
  [[nodiscard]] virtual Diagnostics diagnose() const = 0;
  /// It borrows the form.
  [[nodiscard]] virtual std::unique_ptr<Course> course() const = 0;
  /// As Simulation::run_all().
  [[nodiscard]] virtual std::vector<RunResult> run(const FramesObserver& observer,
                                                   std::span<const Frame> start) const;
  /// Its advancer takes steps of its own, to any time.
  [[nodiscard]] virtual bool lands_anywhere() const;

  /// Cuts the run into `count` or a few more equal steps. Where the step is free, frames fall on
  /// steps.
  void set_steps(double count, bool is_free);
  /// After the first.
  [[nodiscard]] std::vector<double> frame_times() const;

  std::shared_ptr<const Setting> setting;
  TimeOptions time;  ///< with the scheme and the step filled in
  Stabilization stabilization;
  StabilityReport report;
  std::int64_t steps = 0;
  std::vector<std::string> notes;
};

/// A time-dependent problem in the form that suits it. Frames have a value for each point of the
/// share.
class TimeRun {
 public:
  /// On a share of a cloud, it throws WholeCloudNeeded for all but one linear equation in
  /// collocation.
  TimeRun(const CloudView& cloud, std::span<const Equation> equations, const TimeOptions& time,
          const SpaceOptions& space, const LocalPartition& share = LocalPartition::whole());

  [[nodiscard]] const TimeForm& form() const { return *form_; }
  [[nodiscard]] SpaceReport space() const;
  /// As Simulation::run_all().
  [[nodiscard]] std::vector<RunResult> run(const FramesObserver& observer,
                                           std::span<const Frame> start) const;

 private:
  std::shared_ptr<const Setting> setting_;
  std::optional<FormChoice> choice_;  ///< for one linear equation
  std::unique_ptr<TimeForm> form_;
};

/// Throws unless there are none or `count` frames, which a run of this form can go on from.
void check_start(const TimeForm& form, std::span<const Frame> start, std::size_t count);
/// Steps one of a form's courses from its initial data, or from `start`.
RunResult run_form(const TimeForm& form, Course& course,
                   const std::function<void(const Frame&)>& observer,
                   const std::optional<Frame>& start);
/// For an implicit scheme of fixed steps: adds steps until halving them hardly changes the first
/// frame.
void resolve_first_frame(TimeForm& form);

}  // namespace gmls::detail
