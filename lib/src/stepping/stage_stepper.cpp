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
/// Errors count against the range of u, until that is this share of the largest |u| so far.
constexpr double faintest_share = 1e-3;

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
StageStepper::StageStepper(LinearSystem& system, const StepOptions& options)
    : system_(system),
      options_(options),
      table_(butcher_table(options.scheme == Scheme::bdf2
                               ? StepOptions{.scheme = Scheme::theta, .theta = 2.0 / 3}
                               : options)),
      states_(table_.stages.size()),
      rates_(table_.stages.size()) {}

TakenStep StageStepper::runge_kutta(const VectorXd& u, double from, double to) {
  const double dt = to - from;
  const VectorXd start = system_.stored(u, from);
  const auto solve_for = [&](std::span<const double> row, double shift, double time, VectorXd& x) {
    VectorXd side = start;
    for (std::size_t k = 0; k < row.size(); ++k) side += dt * row[k] * rates_[k];
    VectorXd whole = side;
    system_.add_data(time, -1, shift, whole);
    system_.solve(shift, time, whole, x);
    return side;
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
    const VectorXd side = i == 0 ? VectorXd() : solve_for({row.data(), i}, shift, time, states_[i]);
    rates_[i] = i == 0 && known_rate_.size() > 0 ? known_rate_
                : shift > 0 ? VectorXd((system_.stored(states_[i], time) - side) / shift)
                            : system_.rate(states_[i], time);
    if (table_.weights[i] != 0) step.stages.push_back({time, dt * table_.weights[i], &states_[i]});
  }
  next_ = states_.back();
  if (table_.stages.back() != table_.weights) solve_for(table_.weights, 0, to, next_);
  return step;
}

TakenStep StageStepper::backward_difference(const VectorXd& u, double from, double to) {
  const double shift = 2 * (to - from) / 3;
  VectorXd side = (4 * system_.stored(u, from) - system_.stored(previous_, 2 * from - to)) / 3;
  system_.add_data(to, -1, shift, side);
  next_ = 2 * u - previous_;
  system_.solve(shift, to, side, next_);
  return {from, to, &next_, {{to, shift, &next_}}, 1.0 / 3};
}

double StageStepper::error_ratio(const VectorXd& u, double dt, double time) {
  VectorXd side = VectorXd::Zero(u.size());
  for (std::size_t k = 0; k < rates_.size(); ++k) side += dt * table_.errors[k] * rates_[k];
  // The solve damps what stiff modes add to the estimate, as the scheme damps them.
  error_.setZero(u.size());
  system_.solve(dt * table_.stages.back().back(), time, side, error_, true);
  const Communicator& peers = system_.peers();
  const double size = std::max(max_norm(peers, u), max_norm(peers, next_));
  if (!std::isfinite(size)) return infinity;
  // Steps that fail count too: from rest, the first one tells how large u will be.
  peak_ = std::max(peak_, size);
  const double range = greatest(peers, next_) + greatest(peers, -next_);
  const double error = max_norm(peers, error_);
  return error == 0 ? 0
                    : error / (options_.tolerance *
                               std::max(std::min(size, range), faintest_share * peak_));
}

void StageStepper::advance_with_control(VectorXd& u, double from, double to,
                                        const StepObserver& observe) {
  constexpr std::int64_t whole = std::int64_t{1} << most_halvings;
  const auto time_at = [&](std::int64_t ticks) {
    return ticks == whole
               ? to
               : from + (to - from) * std::ldexp(static_cast<double>(ticks), -most_halvings);
  };
  int level = last_dt_ > 0
                  ? std::clamp(static_cast<int>(std::lround(std::log2((to - from) / last_dt_))), 0,
                               most_halvings)
                  : 0;
  for (std::int64_t done = 0; done < whole;) {
    const std::int64_t end = done + (whole >> level);
    TakenStep step = runge_kutta(u, time_at(done), time_at(end));
    const double ratio = error_ratio(u, step.to - step.from, step.to);
    // The estimate is of fourth order where u is smooth, and of a lower one where it fails.
    const double halvings = std::clamp(std::log2(ratio / 0.7), -8.0, 8.0);
    const bool can_halve = level < most_halvings && step.to - step.from > 1e-12 * std::abs(to);
    if (ratio > 1 && can_halve) {
      level = std::min(most_halvings, level + static_cast<int>(std::ceil(halvings / 2)));
      continue;
    }
    if (!(ratio < infinity))
      fail<NumericalError>("u is not finite after t = {:.6g}\n  check the equation, or end earlier",
                           step.from);
    known_rate_ = rates_.back();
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
  if (table_.stages.back() == table_.weights) known_rate_ = rates_.back();
  ++steps_;
  if (observe) observe(step);
  u = next_;
}

}  // namespace gmls::detail
