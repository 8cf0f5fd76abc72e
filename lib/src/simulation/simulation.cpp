#include "pde/terms/split_equation.hpp"
#include "simulation/coupled/coupled_form.hpp"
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

TimeRun::TimeRun(const CloudView& cloud, std::span<const Equation> equations,
                 const TimeOptions& time, const SpaceOptions& space, const LocalPartition& share) {
  TimeOptions options = checked(time, space);
  if (needs_terms(equations, cloud.dimension(), space, &time)) {
    share.require_whole();
    form_ =
        coupled_form(kept_cloud(cloud, space.stencil), equations, options, space, share.backend());
  } else {
    if (options.step.scheme == Scheme::suzuki4) refuse_without_inertia();
    // Without a nonlinear term, the additive pair is its implicit half.
    if (options.step.scheme == Scheme::ark4) options.step.scheme = Scheme::esdirk4;
    setting_ = std::make_shared<const Setting>(cloud, equations[0], space, &options, share);
    choice_.emplace(*setting_, &options);
    choice_->try_strong([&] {
      auto plan = std::make_unique<Plan>(setting_, options);
      std::string flaw = plan->flaw;
      form_ = std::move(plan);
      return flaw;
    });
    if (choice_->is_weak()) {
      share.require_whole();
      form_.reset();
      form_ = std::make_unique<WeakPlan>(setting_, options);
    }
  }
  if (time.step.dt == 0) resolve_first_frame(*form_);
}

SpaceReport TimeRun::space() const {
  SpaceReport result = form_->space();
  if (choice_) choice_->add_notes(result.notes);
  result.notes.insert(result.notes.end(), form_->notes.begin(), form_->notes.end());
  return result;
}

std::vector<RunResult> TimeRun::run(const FramesObserver& observer,
                                    std::span<const Frame> start) const {
  std::vector<RunResult> results = form_->run(observer, start);
  if (choice_) choice_->add_warnings(results[0].warnings);
  return results;
}

struct Simulation::State : TimeRun {
  using TimeRun::TimeRun;
};

Simulation::Simulation(std::unique_ptr<State> state) : state_(std::move(state)) {}
Simulation::Simulation(const CloudView& cloud, const Equation& equation, const TimeOptions& time,
                       const SpaceOptions& space)
    : state_(std::make_unique<State>(cloud, std::span(&equation, 1), time, space)) {}
Simulation Simulation::coupled(const CloudView& cloud, std::span<const Equation> equations,
                               const TimeOptions& time, const SpaceOptions& space) {
  return Simulation(std::make_unique<State>(cloud, equations, time, space));
}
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
  const auto show = [&](std::span<const Frame> frames) {
    if (observer) observer(frames[0]);
  };
  return std::move(state_->run(show, start ? std::span(&*start, 1) : std::span<const Frame>())[0]);
}

std::vector<RunResult> Simulation::run_all(
    const std::function<void(std::span<const Frame>)>& observer,
    std::span<const Frame> start) const {
  return state_->run(observer, start);
}

}  // namespace gmls
