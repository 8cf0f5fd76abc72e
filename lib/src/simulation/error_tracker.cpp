#include "simulation/error_tracker.hpp"

#include <numbers>

#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// A pair's estimate is that of its lower order, which is some ten times the error that it makes.
constexpr double embedded_share = 0.1;
constexpr int widest_window = 5;

class DefectTracker final : public ErrorTracker {
 public:
  DefectTracker(std::unique_ptr<Reference> reference, const StepOptions& step, const VectorXd& u,
                double time)
      : reference_(std::move(reference)),
        width_(controls_error(step.scheme) ? 0 : std::min(widest_window, time_order(step) + 2)) {
    remember(u, time);
  }

  void add(const TakenStep& step) override {
    remember(*step.u, step.to);
    if (width_ > 0) {
      if (std::ssize(window_) > width_) window_.pop_front();
      ++waiting_;
      if (std::ssize(window_) == width_) catch_up();
      return;
    }
    VectorXd defect = window_.back().stored - window_.front().stored;
    window_.pop_front();
    for (const auto& [time, weight, u, rate] : step.stages)
      defect -= weight * reference_->rate(*u, time);
    if (step.error != nullptr) defect += embedded_share * reference_->stored_change(*step.error);
    reference_->propagate(defect, step.from, step.to);
  }

  VectorXd error() override {
    catch_up();
    return reference_->error_at_points(window_.back().time);
  }

 private:
  struct State {
    double time;
    VectorXd stored;
    VectorXd rate;
  };

  void remember(const VectorXd& u, double time) {
    window_.push_back(
        {time, reference_->stored(u, time), width_ > 0 ? reference_->rate(u, time) : VectorXd()});
  }

  /// The integral of one state's Lagrange polynomial, by Gauss's rule of three points.
  [[nodiscard]] double weight_of(const State& state, double from, double to) const {
    double sum = 0;
    for (const int side : {-1, 0, 1}) {
      const double time = (from + to + side * std::sqrt(0.6) * (to - from)) / 2;
      double value = side == 0 ? 8.0 / 18 : 5.0 / 18;
      for (const State& other : window_)
        value *= &other == &state ? 1 : (time - other.time) / (state.time - other.time);
      sum += value;
    }
    return sum * (to - from);
  }

  /// The first steps wait until the window is full.
  void catch_up() {
    for (; waiting_ > 0; --waiting_) {
      const State& before = window_[window_.size() - 1 - waiting_];
      const State& after = window_[window_.size() - waiting_];
      defect_ = after.stored - before.stored;
      for (const State& state : window_)
        defect_ -= weight_of(state, before.time, after.time) * state.rate;
      reference_->propagate(defect_, before.time, after.time);
    }
  }

  std::unique_ptr<Reference> reference_;
  int width_;  ///< 0 where the stages give the integral
  int waiting_ = 0;
  std::deque<State> window_;
  VectorXd defect_;
};

}  // namespace

std::unique_ptr<ErrorTracker> track_defects(std::unique_ptr<Reference> reference,
                                            const StepOptions& step, const VectorXd& u,
                                            double time) {
  return std::make_unique<DefectTracker>(std::move(reference), step, u, time);
}

void propagate_implicitly(Pencil& pencil, const VectorXd& defect, double from, double to,
                          VectorXd& stored, VectorXd& error) {
  constexpr double gamma = 1 - std::numbers::sqrt2 / 2;
  const double shift = gamma * (to - from);
  const double middle = (from + to) / 2;
  const VectorXd start = stored + gamma * defect;
  pencil.solve(shift, middle, start, error);
  pencil.solve(shift, middle, start + (1 - gamma) / gamma * (pencil.mass_times(error) - stored),
               error);
  stored = pencil.mass_times(error);
}

}  // namespace gmls::detail
