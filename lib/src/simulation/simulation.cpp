#include "simulation/plan.hpp"
#include "simulation/weak_plan.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {

using namespace detail;

namespace {

TimeOptions checked(TimeOptions time, const SpaceOptions& space) {
  check_step_options(time.step);
  const auto is_size = [](double x) { return x >= 0 && x < infinity; };
  if (!is_size(time.end) || time.end == 0)
    fail<UsageError>("a run cannot end at t = {}\n  give a positive end", time.end);
  if (!is_size(time.viscosity) || !is_size(time.stabilization.value_or(0)) || time.frames < 0 ||
      !is_size(time.largest_dt)) {
    throw UsageError(
        "the viscosity, the stabilization, the largest step or the count of frames is negative\n"
        "  give 0 or more");
  }
  if (!time.times.empty() &&
      (time.frames > 0 ||
       std::ranges::adjacent_find(time.times, std::greater_equal()) != time.times.end() ||
       !std::ranges::all_of(time.times, [&](double t) { return t >= 0 && t <= time.end; }))) {
    throw UsageError(
        "cannot write frames at these times\n  give times that ascend from 0 to the end, and no "
        "count of frames");
  }
  if (time.step.threads == 0) time.step.threads = space.stencil.threads;
  return time;
}

}  // namespace

TimeRun::TimeRun(const CloudView& cloud, const Equation& equation, const TimeOptions& time,
                 const SpaceOptions& space, const LocalPartition& share)
    : setting_([&] {
        const TimeOptions options = checked(time, space);
        return std::make_shared<const Setting>(cloud, equation, space, &options, share);
      }()),
      choice_(*setting_, &time) {
  choice_.try_strong([&] {
    auto plan = std::make_unique<Plan>(setting_, checked(time, space));
    std::string flaw = plan->flaw;
    form_ = std::move(plan);
    return flaw;
  });
  if (choice_.is_weak()) {
    share.require_whole();
    form_.reset();
    form_ = std::make_unique<WeakPlan>(setting_, checked(time, space));
  }
  if (time.step.dt == 0) resolve_first_frame(*form_);
}

SpaceReport TimeRun::space() const {
  SpaceReport result = form_->space();
  choice_.add_notes(result.notes);
  result.notes.insert(result.notes.end(), form_->notes.begin(), form_->notes.end());
  return result;
}

RunResult TimeRun::run(const std::function<void(const Frame&)>& observer,
                       const std::optional<Frame>& start) const {
  RunResult result = run_form(*form_, observer, start);
  choice_.add_warnings(result.warnings);
  return result;
}

struct Simulation::State : TimeRun {
  using TimeRun::TimeRun;
};

Simulation::Simulation(const CloudView& cloud, const Equation& equation, const TimeOptions& time,
                       const SpaceOptions& space)
    : state_(std::make_unique<State>(cloud, equation, time, space)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

const StabilityReport& Simulation::stability() const { return state_->form().report; }
Stabilization Simulation::stabilization() const { return state_->form().stabilization; }
const std::vector<double>& Simulation::volumes() const { return state_->form().volumes(); }
SpaceReport Simulation::space() const { return state_->space(); }
Diagnostics Simulation::diagnose() const { return state_->form().diagnose(); }

RunResult Simulation::run(const std::function<void(const Frame&)>& observer,
                          const std::optional<Frame>& start) const {
  return state_->run(observer, start);
}

}  // namespace gmls
