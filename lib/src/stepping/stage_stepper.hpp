#pragma once

#include "stepping/linear_system.hpp"
#include "stepping/tableau.hpp"

namespace gmls::detail {

/// A step that was taken. What is stored changed by the sum of weight x rate over its stages, and
/// by `carry` times the change in the step before.
struct TakenStep {
  struct Stage {
    double time;
    double weight;
    const Eigen::VectorXd* u;
    const Eigen::VectorXd* rate = nullptr;  ///< of what is stored; only from a StageStepper
  };

  double from;
  double to;
  const Eigen::VectorXd* u;  ///< at the end
  std::vector<Stage> stages{};
  double carry = 0;
  const Eigen::VectorXd* error = nullptr;  ///< that of a pair's lower order
};
using StepObserver = std::function<void(const TakenStep&)>;

/// What moves a run's unknowns on.
class Advancer {
 public:
  virtual ~Advancer() = default;
  /// One step of the size that it was made for, unless it cuts the interval as it needs.
  virtual void advance(Eigen::VectorXd& u, double from, double to, const StepObserver& observe) = 0;
  [[nodiscard]] virtual std::int64_t steps() const = 0;
  /// As Stepper's.
  [[nodiscard]] virtual const Eigen::VectorXd& previous() const = 0;
  virtual void set_previous(Eigen::VectorXd state) = 0;
};

/// Steps a system, which it borrows, by BDF2 or by a scheme that has a ButcherTable.
class StageStepper final : public Advancer {
 public:
  /// A pair takes no step longer than the options' dt.
  StageStepper(StagedSystem& system, const StepOptions& options);

  void advance(Eigen::VectorXd& u, double from, double to, const StepObserver& observe) override;
  [[nodiscard]] std::int64_t steps() const override { return steps_; }
  [[nodiscard]] const Eigen::VectorXd& previous() const override { return previous_; }
  void set_previous(Eigen::VectorXd state) override { previous_ = std::move(state); }

 private:
  /// Both leave the new state in `next_`.
  TakenStep runge_kutta(const Eigen::VectorXd& u, double from, double to);
  TakenStep backward_difference(const Eigen::VectorXd& u, double from, double to);
  /// The last step's error over what is allowed.
  double error_ratio(const Eigen::VectorXd& u, double dt, double time);
  void advance_with_control(Eigen::VectorXd& u, double from, double to,
                            const StepObserver& observe);

  StagedSystem& system_;
  StepOptions options_;
  ButcherTable table_;
  std::vector<Eigen::VectorXd> states_, rates_, explicit_rates_;
  Eigen::VectorXd next_, previous_, error_;
  /// The last stage's rate, if that is the next step's first. Found from the solve, it keeps what
  /// the solve conserves, and does not amplify its residual.
  Eigen::VectorXd known_rate_;
  bool ends_on_stage_ = false;
  std::int64_t steps_ = 0;
  double last_dt_ = 0;
  int forced_steps_ = 0;  ///< in a row, that missed the tolerance and could not be halved
};

}  // namespace gmls::detail
