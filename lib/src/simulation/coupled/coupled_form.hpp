#pragma once

#include "simulation/coupled/value_span.hpp"
#include "simulation/step_choice.hpp"
#include "simulation/time_form.hpp"

namespace gmls::detail {

/// What is known of one unknown, whatever the scheme. It is all borrowed.
struct UnknownView {
  const Equation& equation;
  const Setting& setting;
  const std::vector<double>& volumes;
  bool floats = false;  ///< it is fixed only up to a constant, and has mean 0
};

/// Against the exact solution, if there is one.
[[nodiscard]] std::optional<ErrorNorms> error_of(const UnknownView& unknown,
                                                 const Eigen::VectorXd& u, double time);
/// From a more accurate solution. `all` has the largest |value| of any unknown, beside which one
/// that is all but 0 draws no warning.
[[nodiscard]] ErrorEstimate estimate_from(const UnknownView& unknown, const Eigen::VectorXd& u,
                                          const Eigen::VectorXd& reference, ValueSpan span,
                                          double all, double ErrorNorms::*norm,
                                          std::vector<std::string>& warnings);
[[nodiscard]] std::string estimate_failure(const Error& cause);

/// A course whose frames have one unknown after another.
class CoupledCourse : public Course {
 public:
  /// Once it is finished: each unknown's balance and energy.
  std::vector<RunResult> results;
};

/// Several unknowns, or one that is not linear. The error is estimated by a second run.
class CoupledForm : public TimeForm {
 public:
  using TimeForm::TimeForm;

  [[nodiscard]] virtual std::vector<UnknownView> unknowns() const = 0;
  [[nodiscard]] virtual std::unique_ptr<CoupledCourse> coupled_course() const = 0;

  [[nodiscard]] const std::vector<double>& volumes() const override {
    return unknowns()[0].volumes;
  }
  [[nodiscard]] std::unique_ptr<Course> course() const override { return coupled_course(); }
  /// The growth of a small disturbance of the initial data.
  [[nodiscard]] Diagnostics diagnose() const override;
  [[nodiscard]] std::vector<RunResult> run(const FramesObserver& observer,
                                           std::span<const Frame> start) const override;

  /// For the form of the second run: it is told the first one's mean step.
  virtual void follow(double /*dt*/) {}

  /// The form of that second run, if it is asked for; or why there is none.
  std::unique_ptr<CoupledForm> reference;
  std::string without_reference;
  /// In which a large estimate draws a warning.
  double ErrorNorms::*warning_norm = &ErrorNorms::max;
  bool keeps_books = true;

 protected:
  /// How fast all unknowns' data vary. `frozen` has an equation for each that reads no unknown.
  [[nodiscard]] TimeScales data_scales(std::span<const Equation> frozen) const;
};

/// By the limiter where there is a flux that diffusion does not resolve, or `bounded`; otherwise by
/// implicit stages on a TermList. `backend` may be null.
[[nodiscard]] std::unique_ptr<TimeForm> coupled_form(const CloudView& cloud,
                                                     std::span<const Equation> equations,
                                                     const TimeOptions& time,
                                                     const SpaceOptions& space,
                                                     const NonlinearBackend* backend);
[[nodiscard]] std::unique_ptr<CoupledForm> implicit_form(const CloudView& cloud,
                                                         const std::vector<Equation>& equations,
                                                         const TimeOptions& time,
                                                         const SpaceOptions& space,
                                                         const NonlinearBackend* backend);
/// Null if the limiter is not needed after all.
[[nodiscard]] std::unique_ptr<CoupledForm> limited_form(const CloudView& cloud,
                                                        const std::vector<Equation>& equations,
                                                        const TimeOptions& time,
                                                        const SpaceOptions& space);

/// From about so many products with a linear map. It is empty if one of them fails.
[[nodiscard]] Spectrum outline_spectrum(
    Index size, int products, const std::function<Eigen::VectorXd(const Eigen::VectorXd&)>& map);

[[noreturn]] void refuse_without_inertia();
/// Calls `body`. A formula that is not finite for the first values is bad input.
void at_first_values(const std::function<void()>& body);

}  // namespace gmls::detail
