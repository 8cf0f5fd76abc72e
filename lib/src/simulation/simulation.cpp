#include "simulation/plan.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;
using Eigen::VectorXd;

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
                         (value + elapsed * source + slope * (reach_ + elapsed * feed_));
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

void check_start(const Plan& plan, const Frame& start) {
  const Index size = plan.problem.domain.size();
  if (start.u.size() != size || (start.rate.size() != 0 && start.rate.size() != size) ||
      !start.u.allFinite() || !start.rate.allFinite()) {
    fail<InputError>(
        "cannot restart from a frame of {} values on {} points\n"
        "  give a frame of this cloud, with a finite value at each point",
        start.u.size(), size);
  }
  if (!(start.time >= 0 && start.time < plan.time.end * (1 - 1e-12))) {
    fail<InputError>(
        "cannot restart at t = {} a run that ends at {}\n  use an earlier frame, or a later end",
        start.time, plan.time.end);
  }
}

RunResult run_plan(const Plan& plan, const std::function<void(const Frame&)>& observer,
                   const std::optional<Frame>& start) {
  const Discretization& problem = plan.problem;
  if (!plan.report.stable && !plan.time.force) {
    fail<NumericalError>("the run would be unstable\n  {}\n  {}", plan.report.reason,
                         plan.report.remedy);
  }
  if (start) check_start(plan, *start);
  const double end = plan.time.end;
  const double from = start ? start->time : 0;
  VectorXd u = problem.on_unknowns(
      start ? start->u : problem.domain.sample(problem.equation.initial, "the initial value", 0));

  // A restart keeps to the steps of a whole run; one from between them first takes a shorter one.
  StepOptions step = plan.stepping();
  const auto time_of = [&](std::int64_t count) {
    return count == plan.steps ? end
                               : end * static_cast<double>(count) / static_cast<double>(plan.steps);
  };
  auto done = static_cast<std::int64_t>(std::ceil(from / step.dt - 1e-6));
  const Evolution evolution = plan.evolution();
  Guard guard(plan, evolution, from, u.lpNorm<Eigen::Infinity>());
  Stepper stepper(evolution.system, step);
  RunResult result;
  const auto show = [&](double time) {
    result.last = {time, problem.expand(u, time)};
    if (problem.domain.peers().any(stepper.previous().size() > 0))
      result.last.rate = problem.expand((u - stepper.previous()) / step.dt, time, false);
    if (observer) observer(result.last);
  };
  if (start && start->rate.size() > 0 && step.scheme == Scheme::bdf2)
    stepper.set_previous(u - step.dt * problem.on_unknowns(start->rate));
  show(from);
  if (time_of(done) - from > 1e-6 * step.dt) {
    StepOptions shorter = step;
    shorter.dt = time_of(done) - from;
    Stepper(evolution.system, shorter).step(u, from);
    stepper.set_previous({});
    ++result.steps;
    if (done == plan.steps) show(end);
  }
  const std::int64_t frames = plan.time.frames > 0 ? plan.time.frames : default_frames;
  const auto& progress = problem.options.stencil.progress;
  while (done < plan.steps) {
    stepper.step(u, time_of(done++));
    guard.check(u, time_of(done));
    if (progress) progress("stepping", time_of(done) / end);
    if (static_cast<double>(done % plan.steps) == 0 ||
        std::floor(1.0 * done * frames / plan.steps) >
            std::floor((done - 1.0) * frames / plan.steps))
      show(time_of(done));
  }
  result.steps += stepper.steps();
  result.dt = step.scheme == Scheme::adaptive ? (end - from) / result.steps : step.dt;
  result.error = problem.error(result.last.u, end);
  if (!plan.report.stable) result.warnings.push_back("the run was forced: " + plan.report.reason);
  if (guard.excess > 2) {
    result.warnings.push_back(
        fmt::format("u reached {:.3g} times the most that the equation allows, so do not trust it",
                    guard.excess));
  }
  return result;
}

}  // namespace

Simulation::Simulation(const CloudView& cloud, const Equation& equation, const TimeOptions& time,
                       const SpaceOptions& space)
    : state_(std::make_unique<State>(cloud, equation, time, space)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

const StabilityReport& Simulation::stability() const { return state_->report; }
Stabilization Simulation::stabilization() const { return state_->stabilization; }
const std::vector<double>& Simulation::volumes() const { return state_->problem.volumes; }

SpaceReport Simulation::space() const { return state_->space(); }

RunResult Simulation::run(const std::function<void(const Frame&)>& observer,
                          const std::optional<Frame>& start) const {
  return state_->run(observer, start);
}

SpaceReport Plan::space() const {
  SpaceReport result = problem.report(first.upwind_rows);
  result.notes.insert(result.notes.end(), notes.begin(), notes.end());
  if (time.viscosity > 0) result.order = 1;
  return result;
}

RunResult Plan::run(const std::function<void(const Frame&)>& observer,
                    const std::optional<Frame>& start) const {
  return run_plan(*this, observer, start);
}

}  // namespace gmls
