// A run of a collocated problem.

#include "simulation/audit.hpp"
#include "simulation/plan.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Data that vary are taken at this many times for the balance.
constexpr double balance_times = 200;

/// Holds a run against the maximum principle.
class Guard {
 public:
  Guard(const Plan& plan, const Evolution& evolution, double start, double initial)
      : plan_(plan),
        peers_(plan.problem.domain.peers()),
        evolution_(evolution),
        start_(start),
        initial_(initial) {
    // What a unit of Neumann or Robin data can add: across the domain, and in unit time.
    for (const ConditionSite& face : plan.problem.conditions.faces) {
      reach_ = std::max(reach_, std::abs(plan.problem.conditions.slope(face, 0).value_factor) *
                                    plan.problem.domain.bounds.diagonal());
    }
    reach_ = peers_.max(reach_);
    if (reach_ > 0) feed_ = peers_.max(max_norm(plan.first.data));
  }

  void check(const VectorXd& u, double time) {
    const DataSize& met = *evolution_.met;
    const double elapsed = time - start_;
    if (evolution_.system.nonlinear && plan_.problem.conditions.data_size() > 0) {
      plan_.problem.conditions.data(time, data_);
      initial_ = std::max(initial_, data_.lpNorm<Eigen::Infinity>());
    }
    const double own = max_norm(Communicator::alone(), u);
    std::array figures{own, std::max(initial_, met.value), met.source, met.slope};
    peers_.reduce(figures, Reduction::max);
    const auto [size, value, source, slope] = figures;
    const double bound = std::exp(evolution_.system.growth_rate * elapsed) *
                         (value + elapsed * source / plan_.problem.least_capacity +
                          slope * (reach_ + elapsed * feed_));
    const double limit = std::min(1e300, (plan_.time.force ? 1e8 : 10) * bound);
    if (bound > 0) excess = std::max(excess, size / bound);
    if (size <= limit) return;
    std::string place;
    for (Index k = 0; k < u.size() && place.empty(); ++k) {
      if (!(std::abs(u[k]) < size))
        place = fmt::format("{:.3g} at {}", u[k],
                            plan_.problem.domain.describe(plan_.problem.unknowns[k]));
    }
    fail<NumericalError>(
        "the run blew up at t = {:.6g}: u is {}\n"
        "  the equation keeps it within {:.3g}\n  {}",
        time, peers_.first(place), bound,
        plan_.report.stable ? "use a smaller dt, or a larger stabilization" : plan_.report.remedy);
  }

  double excess = 0;

 private:
  const Plan& plan_;
  const Communicator& peers_;
  const Evolution& evolution_;
  double start_;
  double initial_;
  double reach_ = 0;
  double feed_ = 0;
  VectorXd data_;
};

/// The public Stepper, whose stages are taken for the trapezoidal rule's.
class PlainAdvancer final : public Advancer {
 public:
  PlainAdvancer(const System& system, const StepOptions& step, bool shows_stages)
      : stepper_(system, step), shows_stages_(shows_stages) {}

  void advance(VectorXd& u, double from, double to, const StepObserver& observe) override {
    if (shows_stages_) before_ = u;
    stepper_.step(u, from);
    TakenStep step{from, to, &u};
    if (shows_stages_) step.stages = {{from, (to - from) / 2, &before_}, {to, (to - from) / 2, &u}};
    if (observe) observe(step);
  }
  [[nodiscard]] std::int64_t steps() const override { return stepper_.steps(); }
  [[nodiscard]] const VectorXd& previous() const override { return stepper_.previous(); }
  void set_previous(VectorXd state) override { stepper_.set_previous(std::move(state)); }

 private:
  Stepper stepper_;
  bool shows_stages_;
  VectorXd before_;
};

/// The rows two degrees higher. The error moves by the run's own matrix, which is known to be
/// stable.
class HigherDegree final : public Reference {
 public:
  HigherDegree(const Plan& plan, const ReferenceRows& rows, const System& system)
      : plan_(plan),
        rows_(rows),
        is_relative_(controls_error(plan.time.step.scheme)),
        own_(system, plan.time.step.threads, error_tolerance),
        higher_(evolution_of(rows.problem, {}, rows.first).system, plan.time.step.threads,
                error_tolerance),
        error_(VectorXd::Zero(system.matrix.rows())),
        stored_(error_) {
    StepOptions step = plan.stepping();
    step.tolerance = error_tolerance;
    if (!is_implicit(step))
      explicit_.emplace(System{.matrix = system.matrix, .matrix_at = system.matrix_at}, step);
  }

  // A pair's steps are too long for any rule but its own, so only the two rates' difference is
  // integrated.
  VectorXd stored(const VectorXd& u, double /*time*/) override {
    return is_relative_ ? VectorXd(0 * u) : u;
  }
  VectorXd rate(const VectorXd& u, double time) override {
    return is_relative_ ? VectorXd(higher_.rate(u, time) - own_.rate(u, time))
                        : higher_.rate(u, time);
  }
  VectorXd stored_change(const VectorXd& change) override { return change; }

  void propagate(const VectorXd& defect, double from, double to) override {
    const VectorXd kept = rows_.without_gaps(defect);
    if (!explicit_) return propagate_implicitly(own_, kept, from, to, stored_, error_);
    error_ += kept / 2;
    explicit_->step(error_, from);
    error_ += kept / 2;
  }
  VectorXd error_at_points(double time) override {
    return plan_.problem.expand(error_, time, false);
  }

 private:
  static constexpr double error_tolerance = 1e-4;

  const Plan& plan_;
  const ReferenceRows& rows_;
  bool is_relative_;
  PlainSystem own_;
  PlainSystem higher_;
  std::optional<Stepper> explicit_;
  VectorXd error_, stored_;
};

/// A flux's error is its scheme's viscosity, so a second run with a little less of that shows it.
class LessViscous final : public ErrorTracker {
 public:
  LessViscous(const Plan& plan, VectorXd u)
      : plan_(plan),
        stepper_(plan.evolution(1 + excess).system, plan.stepping()),
        u_(std::move(u)) {}

  void add(const TakenStep& step) override {
    StepOptions options = plan_.stepping();
    options.dt = step.to - step.from;
    // A restart's first step may be shorter.
    if (options.dt < (1 - 1e-6) * plan_.time.step.dt) {
      Stepper(plan_.evolution(1 + excess).system, options).step(u_, step.from);
    } else {
      stepper_.step(u_, step.from);
    }
    difference_ = u_ - *step.u;
  }
  VectorXd error() override {
    return plan_.problem.expand(difference_ / excess, plan_.time.end, false);
  }

 private:
  /// Downward, since the step may be at the limit that the viscosity sets.
  static constexpr double excess = -1e-3;

  const Plan& plan_;
  Stepper stepper_;
  VectorXd u_, difference_;
};

class StrongCourse final : public Course {
 public:
  explicit StrongCourse(const Plan& plan)
      : plan_(plan),
        problem_(plan.problem),
        output_(plan.setting->options.output),
        evolution_(plan.evolution()),
        system_(evolution_.system, plan.time.step.threads,
                std::clamp(1e-3 * plan.time.step.tolerance, 1e-12, 1e-8)) {}

  VectorXd initial() override {
    return on_unknowns(problem_.domain.sample(problem_.equation.initial, "the initial value", 0));
  }
  [[nodiscard]] VectorXd on_unknowns(const VectorXd& values) const override {
    return problem_.on_unknowns(values);
  }
  [[nodiscard]] Frame frame(const VectorXd& u, double time) const override {
    Frame result{time, problem_.expand(u, time)};
    result.probes = plan_.readings.probes(result.u);
    return result;
  }
  [[nodiscard]] VectorXd change_at_points(const VectorXd& change, double time) const override {
    return problem_.expand(change, time, false);
  }

  std::unique_ptr<Advancer> advancer(double dt) override {
    StepOptions step = plan_.stepping();
    step.dt = dt;
    if (step.scheme == Scheme::esdirk4) return std::make_unique<StageStepper>(system_, step);
    return std::make_unique<PlainAdvancer>(evolution_.system, step,
                                           output_.balance || output_.error_estimate);
  }

  std::unique_ptr<ErrorTracker> begin(const VectorXd& u, double time) override {
    guard_.emplace(plan_, evolution_, time, u.lpNorm<Eigen::Infinity>());
    const Equation& equation = problem_.equation;
    if (output_.balance) {
      amount_ = plan_.readings.amount(problem_.expand(u, time));
      const bool varies = problem_.coefficients.vary_in_time() || problem_.conditions.data_vary() ||
                          equation.source.varies_in_time() || !equation.flux.empty();
      rates_.emplace(
          [this](const VectorXd& mean, double now) {
            return plan_.readings.rates(problem_.expand(mean, now), now);
          },
          varies ? plan_.time.end / balance_times : infinity);
    }
    if (output_.error_estimate && !equation.flux.empty())
      return std::make_unique<LessViscous>(plan_, u);
    if (!plan_.reference) return nullptr;
    return track_defects(std::make_unique<HigherDegree>(plan_, *plan_.reference, evolution_.system),
                         plan_.time.step, u, time);
  }

  void observe(const TakenStep& step) override {
    guard_->check(*step.u, step.to);
    if (rates_) rates_->add(step);
  }

  void finish(const VectorXd& /*u*/, RunResult& result) override {
    if (rates_)
      result.balance = balance_of(*plan_.setting, rates_->total(),
                                  plan_.readings.amount(result.last.u) - amount_);
    if (guard_->excess <= 2) return;
    result.warnings.push_back(
        fmt::format("u reached {:.3g} times the most that the equation allows, so do not trust it",
                    guard_->excess));
  }

 private:
  const Plan& plan_;
  const Discretization& problem_;
  const OutputOptions& output_;
  Evolution evolution_;
  PlainSystem system_;
  std::optional<Guard> guard_;
  std::optional<RateIntegral> rates_;
  double amount_ = 0;
};

}  // namespace

std::unique_ptr<Course> Plan::course() const { return std::make_unique<StrongCourse>(*this); }

}  // namespace gmls::detail
