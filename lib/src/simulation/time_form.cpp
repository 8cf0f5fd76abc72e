#include "simulation/time_form.hpp"

#include "simulation/audit.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Times closer than this share of a step are the same.
constexpr double same_share = 1e-6;

void check_frame(const TimeForm& form, const Frame& start) {
  const Index size = form.setting->domain.size();
  if (start.u.size() != size || (start.rate.size() != 0 && start.rate.size() != size) ||
      !start.u.allFinite() || !start.rate.allFinite()) {
    fail<InputError>(
        "cannot restart from a frame of {} values on {} points\n"
        "  give a frame of this cloud, with a finite value at each point",
        start.u.size(), size);
  }
  if (!(start.time >= 0 && start.time < form.time.end * (1 - 1e-12))) {
    fail<InputError>(
        "cannot restart at t = {} a run that ends at {}\n  use an earlier frame, or a later end",
        start.time, form.time.end);
  }
}

/// Takes a course from frame to frame.
class Walk {
 public:
  Walk(const TimeForm& form, Course& course, VectorXd start, double time)
      : u(std::move(start)),
        form_(form),
        course_(course),
        dt_(form.time.step.dt),
        main_(course.advancer(dt_)),
        now_(time),
        next_(static_cast<std::int64_t>(std::floor(time / dt_ + same_share)) + 1) {
    if (now_ - time_of(next_ - 1) <= same_share * dt_ && !lands_anywhere())
      now_ = time_of(next_ - 1);
  }

  void set_rate(const VectorXd& rate) { main_->set_previous(u - dt_ * rate); }

  [[nodiscard]] Frame frame(double time) const {
    Frame result = course_.frame(u, time);
    if (!course_.has_rate() && form_.setting->domain.peers().any(main_->previous().size() > 0))
      result.rate = course_.change_at_points((u - main_->previous()) / dt_, time);
    return result;
  }

  /// A fixed step keeps to the steps of a whole run. A frame between two gets a shorter one on the
  /// side.
  [[nodiscard]] Frame frame_after_steps(double time, const StepObserver& observe) {
    if (lands_anywhere()) main_->advance(u, std::exchange(now_, time), time, observe);
    for (; !lands_anywhere() && next_ <= form_.steps && time_of(next_) <= time + same_share * dt_;
         now_ = time_of(next_++)) {
      if (now_ == time_of(next_ - 1)) {
        main_->advance(u, now_, time_of(next_), observe);
        continue;
      }
      course_.advancer(time_of(next_) - now_)->advance(u, now_, time_of(next_), observe);
      main_->set_previous({});
      ++other_steps_;
    }
    if (time - now_ <= same_share * dt_) return frame(time);
    VectorXd aside = u;
    course_.advancer(time - now_)->advance(aside, now_, time, {});
    return course_.frame(aside, time);
  }

  [[nodiscard]] std::int64_t steps() const { return main_->steps() + other_steps_; }

  VectorXd u;

 private:
  [[nodiscard]] bool lands_anywhere() const { return form_.lands_anywhere(); }
  [[nodiscard]] double time_of(std::int64_t count) const {
    return count == form_.steps
               ? form_.time.end
               : form_.time.end * static_cast<double>(count) / static_cast<double>(form_.steps);
  }

  const TimeForm& form_;
  Course& course_;
  double dt_;
  std::unique_ptr<Advancer> main_;
  double now_;
  std::int64_t next_;
  std::int64_t other_steps_ = 0;
};

}  // namespace

void TimeForm::set_steps(double count, bool is_free) {
  const double frames =
      time.frames > 0 ? time.frames
      : count > default_frames && time.times.empty() && !has_own_weights(time.step.scheme)
          ? default_frames
          : 1;
  if (is_free) count = frames * std::ceil(count / frames * (1 - 1e-9));
  count = setting->domain.peers().max(count);  // processors may round differently
  if (!(count < 1e12)) {
    fail<NumericalError>(
        "the run would take {:.1e} steps\n  the step is that much shorter than the run\n"
        "  use an implicit scheme such as bdf2, a longer step, or an earlier end",
        count);
  }
  steps = std::max<std::int64_t>(1, static_cast<std::int64_t>(std::ceil(count)));
  report.step.dt = time.step.dt = time.end / static_cast<double>(steps);
}

std::vector<double> TimeForm::frame_times() const {
  std::vector<double> times = time.times;
  std::erase_if(times, [&](double t) { return t == 0 || t == time.end; });
  const std::int64_t count = !time.times.empty() ? 1
                             : time.frames > 0   ? time.frames
                                                 : std::min<std::int64_t>(default_frames, steps);
  for (std::int64_t k = 1; k < count; ++k)
    times.push_back(time.end * static_cast<double>(k) / static_cast<double>(count));
  times.push_back(time.end);
  return times;
}

void resolve_first_frame(TimeForm& form) {
  // The first frame's error, over its own largest value; and a limit for schemes of first order.
  constexpr double allowed_share = 5e-4;
  constexpr double most_steps = 20000;
  const StepOptions& step = form.time.step;
  const double first = form.frame_times().front();
  if (!form.report.stable || !is_a_stable(step) || controls_error(step.scheme) ||
      first == form.time.end)
    return;
  const Communicator& peers = form.setting->domain.peers();
  const std::unique_ptr<Course> course = form.course();
  const VectorXd initial = course->initial();
  const auto after = [&](double count) {
    VectorXd u = initial;
    const std::unique_ptr<Advancer> advancer = course->advancer(first / count);
    for (double k = 0; k < count; ++k)
      advancer->advance(u, first * k / count, first * (k + 1) / count, {});
    return u;
  };
  for (int round = 0; round < 3 && static_cast<double>(form.steps) < most_steps; ++round) {
    const double count = std::max(2.0, std::round(first / step.dt));
    const double fewer = std::floor(count / 2);
    const VectorXd u = after(count);
    const double error =
        max_norm(peers, after(fewer) - u) / (std::pow(count / fewer, time_order(step)) - 1);
    const double allowed =
        allowed_share * std::max(max_norm(peers, u), 1e-3 * max_norm(peers, initial));
    if (error <= allowed && count * step.dt <= 1.5 * first) return;
    const double growth =
        error > allowed ? 1.1 * std::pow(error / allowed, 1.0 / time_order(step)) : 1;
    form.set_steps(std::min(most_steps, growth * count * form.time.end / first), true);
  }
}

bool TimeForm::lands_anywhere() const { return is_implicit_pair(time.step.scheme); }

std::vector<RunResult> TimeForm::run(const FramesObserver& observer,
                                     std::span<const Frame> start) const {
  check_start(*this, start, 1);
  const auto show = [&](const Frame& frame) {
    if (observer) observer({&frame, 1});
  };
  return {run_form(*this, *course(), show, start.empty() ? std::nullopt : std::optional(start[0]))};
}

void check_start(const TimeForm& form, std::span<const Frame> start, std::size_t count) {
  if (!start.empty() &&
      (start.size() != count ||
       std::ranges::count(start, start[0].time, &Frame::time) != std::ssize(start)))
    fail<UsageError>(
        "cannot restart from these {} frames\n  give one for each of the {} unknowns, all at one "
        "time",
        start.size(), count);
  for (const Frame& frame : start) check_frame(form, frame);
}

RunResult run_form(const TimeForm& form, Course& course,
                   const std::function<void(const Frame&)>& observer,
                   const std::optional<Frame>& start) {
  const Setting& setting = *form.setting;
  if (!form.report.stable && !form.time.force)
    fail<NumericalError>("the run would be unstable\n  {}\n  {}", form.report.reason,
                         form.report.remedy);

  const double end = form.time.end;
  const double from = start ? start->time : 0;
  Walk walk(form, course, start ? course.restored(*start) : course.initial(), from);
  if (start && start->rate.size() > 0 && form.time.step.scheme == Scheme::bdf2 &&
      !course.has_rate())
    walk.set_rate(course.on_unknowns(start->rate));
  const std::unique_ptr<ErrorTracker> tracker = course.begin(walk.u, from);
  const StepObserver observe = [&](const TakenStep& step) {
    course.observe(step);
    if (tracker) tracker->add(step);
    if (const auto& progress = setting.options.stencil.progress)
      progress("stepping", step.to / end);
  };
  RunResult result;
  double peak = 0;
  const auto show = [&](Frame frame) {
    result.last = std::move(frame);
    peak = std::max(peak, result.last.u.lpNorm<Eigen::Infinity>());
    if (observer) observer(result.last);
  };
  show(walk.frame(from));
  for (const double time : form.frame_times()) {
    if (time > from + 1e-12 * end) show(walk.frame_after_steps(time, observe));
  }
  result.steps = walk.steps();
  result.dt = controls_error(form.time.step.scheme) || form.lands_anywhere()
                  ? (end - from) / static_cast<double>(result.steps)
                  : form.time.step.dt;
  if (setting.equation.exact.is_given()) {
    result.error = norms_of(
        result.last.u - setting.domain.sample(setting.equation.exact, "the exact solution", end),
        form.volumes(), setting.domain.share);
  }
  if (!form.report.stable) result.warnings.push_back("the run was forced: " + form.report.reason);
  course.finish(walk.u, result);
  if (tracker) {
    result.estimate = estimate_of(setting.domain, tracker->error(), form.volumes(), result.last.u,
                                  setting.domain.peers().max(peak), result.warnings);
  } else if (setting.options.output.error_estimate) {
    result.warnings.emplace_back(no_estimate);
  }
  return result;
}

}  // namespace gmls::detail
