#include "stepping/stage_stepper.hpp"

#include <numeric>

#include "cloud/geometry.hpp"
#include "operators/distributed_layout.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Steps are an interval over a power of 2, so that their matrices recur. A jump in the data would
/// ask for no end of halvings.
constexpr int most_halvings = 36;
/// The control finds a shorter first step sooner than it would climb back from one.
constexpr double shortest_first_share = 1e-3;
/// A jump in the data forces a step or two past the tolerance, and a singularity all of them.
constexpr int most_forced_steps = 20;

class StageIntegrator final : public Integrator {
 public:
  StageIntegrator(System system, const StepOptions& options)
      : Integrator(system.matrix.rows()),
        system_(std::move(system), options.threads, SolveOptions{}.tolerance),
        stepper_(system_, options),
        dt_(options.dt) {}

  void step(Eigen::Ref<VectorXd>& u, double time) override {
    VectorXd state = u;
    stepper_.advance(state, time, time + dt_, {});
    u = state;
    steps = stepper_.steps();
  }

 private:
  PlainSystem system_;
  StageStepper stepper_;
  double dt_;
};

}  // namespace

std::unique_ptr<Integrator> make_stage_integrator(System system, const StepOptions& options) {
  return std::make_unique<StageIntegrator>(std::move(system), options);
}

// BDF2 starts with one step at theta = 2/3, which has the same matrix and keeps the order.
StageStepper::StageStepper(StagedSystem& system, const StepOptions& options)
    : system_(system),
      options_(options),
      table_(butcher_table(options.scheme == Scheme::bdf2
                               ? StepOptions{.scheme = Scheme::theta, .theta = 2.0 / 3}
                               : options)),
      states_(table_.stages.size()),
      rates_(table_.stages.size()),
      explicit_rates_(table_.stages.size()) {}

TakenStep StageStepper::runge_kutta(const VectorXd& u, double from, double to) {
  const double dt = to - from;
  const bool is_split = !table_.explicit_stages.empty() && system_.split(u, from, dt);
  const VectorXd start = system_.stored(u, from);
  const auto add = [dt](std::span<const double> row, const std::vector<VectorXd>& rates,
                        VectorXd& sum) {
    for (std::size_t k = 0; k < row.size(); ++k) sum += dt * row[k] * rates[k];
  };
  TakenStep step{from, to, &next_};
  double before = from;
  for (std::size_t i = 0; i < states_.size(); ++i) {
    const std::vector<double>& row = table_.stages[i];
    const double time =
        row == table_.weights ? to : from + dt * std::reduce(row.begin(), row.end());
    const double shift = dt * row.back();
    // The line through the stage before is the first guess.
    states_[i] = i < 2 || before == from
                     ? u
                     : VectorXd(u + (time - from) / (before - from) * (states_[i - 1] - u));
    before = time;
    VectorXd side = start;
    add({row.data(), i}, rates_, side);
    if (is_split) add(table_.explicit_stages[i], explicit_rates_, side);
    if (i > 0) system_.solve_stage(shift, time, side, states_[i]);
    rates_[i] = i == 0 && known_rate_.size() > 0 && !is_split ? known_rate_
                : shift != 0 ? VectorXd((system_.stored(states_[i], time) - side) / shift)
                             : system_.rate(states_[i], time);
    if (is_split) explicit_rates_[i] = system_.explicit_rate(states_[i], time);
    if (table_.weights[i] != 0)
      step.stages.push_back({time, dt * table_.weights[i], &states_[i], &rates_[i]});
  }
  // Both halves have the same weights.
  for (std::size_t i = 0; i < rates_.size() && is_split; ++i) rates_[i] += explicit_rates_[i];
  next_ = states_.back();
  ends_on_stage_ = !is_split && table_.stages.back() == table_.weights;
  if (ends_on_stage_) return step;
  VectorXd side = start;
  add(table_.weights, rates_, side);
  system_.solve_stage(0, to, side, next_);
  return step;
}

TakenStep StageStepper::backward_difference(const VectorXd& u, double from, double to) {
  const double shift = 2 * (to - from) / 3;
  const VectorXd side =
      (4 * system_.stored(u, from) - system_.stored(previous_, 2 * from - to)) / 3;
  next_ = 2 * u - previous_;
  system_.solve_stage(shift, to, side, next_);
  rates_.back() = (system_.stored(next_, to) - side) / shift;
  return {from, to, &next_, {{to, shift, &next_, &rates_.back()}}, 1.0 / 3};
}

double StageStepper::error_ratio(const VectorXd& u, double dt, double time) {
  VectorXd more = VectorXd::Zero(rates_[0].size());
  for (std::size_t k = 0; k < rates_.size(); ++k) more += dt * table_.errors[k] * rates_[k];
  // The solve damps what stiff modes add to the estimate, as the scheme damps them.
  system_.respond(dt * table_.stages.back().back(), time, more, error_);
  return system_.relative_error(error_, u, next_, time) / options_.tolerance;
}

void StageStepper::advance_with_control(VectorXd& u, double from, double to,
                                        const StepObserver& observe) {
  constexpr std::int64_t whole = std::int64_t{1} << most_halvings;
  const auto time_at = [&](std::int64_t ticks) {
    return ticks == whole
               ? to
               : from + (to - from) * std::ldexp(static_cast<double>(ticks), -most_halvings);
  };
  if (last_dt_ == 0)
    last_dt_ =
        std::clamp(system_.first_step(u, from), shortest_first_share * (to - from), to - from);
  int level = std::clamp(static_cast<int>(std::lround(std::log2((to - from) / last_dt_))), 0,
                         most_halvings);
  for (std::int64_t done = 0; done < whole;) {
    const std::int64_t end = done + (whole >> level);
    TakenStep step{time_at(done), time_at(end), &next_};
    const bool can_halve = level < most_halvings && step.to - step.from > 1e-12 * std::abs(to);
    double ratio = infinity;
    try {
      step = runge_kutta(u, step.from, step.to);
      ratio = error_ratio(u, step.to - step.from, step.to);
    } catch (const StageFailure&) {
      if (!can_halve) throw;
      level = std::min(most_halvings, level + 2);
      continue;
    }
    // The estimate is of fourth order where u is smooth, and of a lower one where it fails.
    const double halvings = std::clamp(std::log2(ratio / 0.7), -8.0, 8.0);
    if (ratio > 1 && can_halve) {
      level = std::min(most_halvings, level + static_cast<int>(std::ceil(halvings / 2)));
      continue;
    }
    if (!(ratio < infinity))
      fail<NumericalError>("u is not finite after t = {:.6g}\n  check the equation, or end earlier",
                           step.from);
    forced_steps_ = ratio > 1 ? forced_steps_ + 1 : 0;
    if (forced_steps_ > most_forced_steps) {
      fail<NumericalError>(
          "the steps shrink to nothing at t = {:.9g}\n  the solution blows up there, or a term "
          "jumps with it\n  end earlier, or smooth that term",
          step.from);
    }
    known_rate_ = ends_on_stage_ ? rates_.back() : VectorXd();
    step.error = &error_;
    ++steps_;
    if (observe) observe(step);
    u = next_;
    done = end;
    for (int gain = static_cast<int>(-halvings / 4);
         gain > 0 && done % (2 * (whole >> level)) == 0 && level > 0; --gain)
      --level;
  }
  last_dt_ = std::ldexp(to - from, -level);
}

void StageStepper::advance(VectorXd& u, double from, double to, const StepObserver& observe) {
  // The caller may have changed u.
  if (system_.peers().any(next_.size() != u.size() || next_ != u)) known_rate_.resize(0);
  if (!table_.errors.empty()) {
    const double parts = std::max(1.0, std::ceil((to - from) / options_.dt - 1e-9));
    for (double part = 0; part < parts; ++part) {
      advance_with_control(u, from + (to - from) * part / parts,
                           part + 1 == parts ? to : from + (to - from) * (part + 1) / parts,
                           observe);
    }
    return;
  }
  const TakenStep step =
      previous_.size() > 0 ? backward_difference(u, from, to) : runge_kutta(u, from, to);
  if (options_.scheme == Scheme::bdf2) previous_ = u;
  if (ends_on_stage_) known_rate_ = rates_.back();
  ++steps_;
  if (observe) observe(step);
  u = next_;
}

}  // namespace gmls::detail
