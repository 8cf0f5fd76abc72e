// Runs of the limited scheme, by SSP-RK3 with steps that follow the fastest wave.

#include "operators/distributed_layout.hpp"
#include "pde/bounded/limited_scheme.hpp"
#include "pde/terms/split_equation.hpp"
#include "simulation/audit.hpp"
#include "simulation/coupled/coupled_form.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;
using Target = LimitedScheme::Target;
using Lines = std::vector<VectorXd>;

/// Of the longest step, which leaves the waves room to get faster within it.
constexpr double courant_share = 0.9;
/// The first retry of a step makes it of first order around the trouble, the second everywhere, and
/// the others halve it.
constexpr int most_retries = 30;
/// A step's three stages carry trouble this many edges.
constexpr int trouble_reach = 3;
/// Data that vary in time get this many steps in a radian, which keeps SSP-RK3 to 1e-4.
constexpr double steps_per_radian = 10;

Lines blank_lines(const LimitedScheme& scheme) {
  Lines lines;
  for (const auto& setting : scheme.settings)
    lines.emplace_back(VectorXd::Zero(std::ssize(setting->equation.boundary) + 2));
  return lines;
}

class LimitedAdvancer final : public Advancer {
 public:
  /// It adds each step's part of the balance to `totals`.
  LimitedAdvancer(LimitedScheme& scheme, Target target, double largest_dt, Lines& totals)
      : scheme_(scheme), target_(target), largest_dt_(largest_dt), totals_(totals) {}

  void advance(VectorXd& u, double from, double to, const StepObserver& observe) override {
    scheme_.look_at(u, from, target_, totals_);
    for (double now = from; now < to;) {
      const double limit = std::min(largest_dt_ * (1 + 1e-9), courant_share * scheme_.max_dt);
      if (!(limit > 1e-12 * to)) {
        fail<NumericalError>(
            "the steps shrink to nothing at t = {:.9g}\n  a wave or a reaction is that fast at "
            "{}\n  where a "
            "flux divides by a depth or density, keep that from 0; or end earlier",
            now, scheme_.settings[0]->domain.describe(scheme_.mesh.points[scheme_.tightest]));
      }
      const double count = std::ceil((to - now) / limit);
      const double next = step_with_retries(u, now, count == 1 ? to : now + (to - now) / count);
      ++steps_;
      if (observe) observe({now, next, &u});
      now = next;
    }
  }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }
  [[nodiscard]] const VectorXd& previous() const override { return none_; }
  void set_previous(VectorXd /*state*/) override {}

 private:
  /// Returns where it ended.
  double step_with_retries(VectorXd& u, double from, double to) {
    std::vector<bool> is_wary;
    for (int retries = 0;; ++retries) {
      std::vector<Index> trouble;
      try {
        if (try_step(u, from, to, is_wary)) return to;
        trouble = {scheme_.tightest};
      } catch (const TermFailure& failure) {
        if (retries >= most_retries) throw;
        trouble = {failure.site};
      } catch (const NotHyperbolic& failure) {
        if (retries >= most_retries) throw;
        trouble = failure.vertices;
      }
      is_wary.assign(scheme_.mesh.size(), retries > 0);
      for (const Index vertex : trouble) is_wary[vertex] = true;
      for (int ring = 0; ring < trouble_reach && retries == 0; ++ring) {
        const std::vector<bool> inner = is_wary;
        for (const MeshEdge& edge : scheme_.mesh.edges) {
          if (inner[edge.i] || inner[edge.j]) is_wary[edge.i] = is_wary[edge.j] = true;
        }
      }
      if (retries > 0) to = (from + to) / 2;
      scheme_.look_at(u, from, target_, totals_);
    }
  }

  /// The scheme has looked at u, and afterwards at the new u. Returns false if a stage was too
  /// fast.
  bool try_step(VectorXd& u, double from, double to, const std::vector<bool>& is_wary) {
    struct Stage {
      double share;  ///< of Euler's step, beside the first state
      double time;
    };
    constexpr std::array<Stage, 3> stages{{{1, 1}, {0.25, 0.5}, {2.0 / 3, 1}}};
    const std::size_t count = target_ == Target::first_order ? 1 : stages.size();
    Lines lines = blank_lines(scheme_);
    for (std::size_t k = 0; k < count; ++k) {
      if (to - from > scheme_.max_dt) return false;
      scheme_.step(to - from, is_wary, next_, lines);
      next_ = u + stages[k].share * (next_ - u);
      for (VectorXd& own : lines) own *= stages[k].share;
      scheme_.look_at(next_, stages[k].time == 1 ? to : (from + to) / 2, target_, lines);
    }
    u.swap(next_);
    for (std::size_t k = 0; k < lines.size(); ++k) totals_[k] += lines[k];
    return true;
  }

  LimitedScheme& scheme_;
  Target target_;
  double largest_dt_;
  Lines& totals_;
  std::int64_t steps_ = 0;
  VectorXd next_, none_;
};

class LimitedCourse final : public CoupledCourse {
 public:
  LimitedCourse(LimitedScheme& scheme, Target target)
      : scheme_(scheme),
        domain_(scheme.settings[0]->domain),
        target_(target),
        totals_(blank_lines(scheme)) {}

  VectorXd initial() override { return with_fixed_values(scheme_.initial, 0); }
  VectorXd restored(const Frame& start) override {
    return with_fixed_values(on_unknowns(start.u), start.time);
  }
  [[nodiscard]] VectorXd on_unknowns(const VectorXd& values) const override {
    VectorXd u(scheme_.masses.size());
    for (int k = 0; k < scheme_.count(); ++k)
      scheme_.part(u, k) =
          values.segment(Offset{k} * domain_.size(), domain_.size())(scheme_.mesh.points);
    return u;
  }
  [[nodiscard]] VectorXd change_at_points(const VectorXd& change, double /*time*/) const override {
    VectorXd values(Offset{scheme_.count()} * domain_.size());
    for (int k = 0; k < scheme_.count(); ++k)
      values.segment(Offset{k} * domain_.size(), domain_.size()) =
          product(*scheme_.mesh.to_points, scheme_.part(change, k));
    return values;
  }
  [[nodiscard]] Frame frame(const VectorXd& u, double time) const override {
    Frame result{time, change_at_points(u, time)};
    for (int k = 0; k < scheme_.count() && scheme_.mesh.to_probes; ++k) {
      const VectorXd values = product(*scheme_.mesh.to_probes, scheme_.part(u, k), 1);
      result.probes.insert(result.probes.end(), values.begin(), values.end());
    }
    return result;
  }
  std::unique_ptr<Advancer> advancer(double dt) override {
    return std::make_unique<LimitedAdvancer>(scheme_, target_, dt, totals_);
  }
  std::unique_ptr<ErrorTracker> begin(const VectorXd& u, double /*time*/) override {
    first_ = u;
    return nullptr;
  }
  void observe(const TakenStep& /*step*/) override {}
  void finish(const VectorXd& u, RunResult& /*result*/) override {
    results.resize(scheme_.count());
    const VectorXd stored = scheme_.masses.cwiseProduct(u - first_);
    for (int k = 0; k < scheme_.count() && scheme_.settings[k]->options.output.balance; ++k)
      results[k].balance =
          balance_of(*scheme_.settings[k], totals_[k], scheme_.part(stored, k).sum());
  }

 private:
  VectorXd with_fixed_values(VectorXd u, double time) {
    Lines ignored = blank_lines(scheme_);
    scheme_.look_at(u, time, target_, ignored);
    return u;
  }

  LimitedScheme& scheme_;
  const Domain& domain_;
  Target target_;
  Lines totals_;
  VectorXd first_;
};

class LimitedForm final : public CoupledForm {
 public:
  LimitedForm(std::shared_ptr<LimitedScheme> scheme, const TimeOptions& options, Target target)
      : CoupledForm(scheme->settings[0], options),
        scheme_(std::move(scheme)),
        target_(target),
        volumes_(setting->domain.size()) {
    for (Index vertex = 0; vertex < scheme_->mesh.size(); ++vertex)
      volumes_[scheme_->mesh.points[vertex]] = scheme_->mesh.volumes[vertex];
    // No points resolve a shock.
    warning_norm = &ErrorNorms::l2;
    report.stable = true;
  }

  /// The scheme has looked at the initial data, which are `u`.
  void plan(const CloudView& cloud, const VectorXd& u) {
    const double limit = scheme_->max_dt;
    std::vector<Equation> frozen;
    frozen.reserve(scheme_->count());
    for (int k = 0; k < scheme_->count(); ++k)
      frozen.push_back(SplitEquation(cloud, scheme_->equations, k, Form::strong).frozen);
    const TimeScales scales = data_scales(frozen);
    const double asked = time.step.dt;
    time.step.scheme = target_ == Target::first_order ? Scheme::euler : Scheme::ssprk3;
    set_steps(asked > 0 ? time.end / asked * (1 - 1e-9)
                        : std::max(intervals_for_control(scales, time),
                                   steps_per_radian * scales.frequency * time.end),
              asked == 0);
    report.step = time.step;
    report.step.dt = std::min(time.step.dt, courant_share * limit);
    if (asked > courant_share * limit)
      notes.push_back(fmt::format("the steps are shortened to keep the bounds, at first to {:.6g}",
                                  report.step.dt));
    if (limit < infinity) report.max_dt = limit;
    const bool is_scalar = scheme_->count() == 1;
    report.evidence = is_scalar ? Certainty::proved : Certainty::estimated;
    report.reason = is_scalar ? "each stage stays within its neighbours' values, at a step that "
                                "follows the fastest wave"
                              : "the step follows the fastest wave of the flux's linearization at "
                                "each point, and each state is checked for real wave speeds";
    report.spectrum = spectrum_at(u);
  }

  [[nodiscard]] SpaceReport space() const override {
    const Domain& domain = setting->domain;
    SpaceReport result{.degree = 1,
                       .order = target_ == Target::first_order ? 1 : 2,
                       .unknowns = static_cast<Index>(scheme_->masses.size()),
                       .spacing = domain.mean_spacing(scheme_->mesh.volumes.sum()),
                       .notes = domain.notes,
                       .form = Form::weak};
    result.notes.insert(result.notes.end(), scheme_->notes.begin(), scheme_->notes.end());
    set_rows(result, {{"limited", result.unknowns, 0, 1}});
    return result;
  }
  [[nodiscard]] std::vector<UnknownView> unknowns() const override {
    std::vector<UnknownView> all;
    all.reserve(scheme_->count());
    for (int k = 0; k < scheme_->count(); ++k)
      all.push_back({scheme_->equations[k], *scheme_->settings[k], volumes_});
    return all;
  }
  [[nodiscard]] std::unique_ptr<CoupledCourse> coupled_course() const override {
    return std::make_unique<LimitedCourse>(*scheme_, target_);
  }
  [[nodiscard]] bool lands_anywhere() const override { return true; }

 private:
  /// Of the scheme of first order, by differences. Empty if the data allow no disturbance.
  [[nodiscard]] Spectrum spectrum_at(const VectorXd& u) const {
    constexpr int products = 16;
    const double step = 1e-7 * std::max(u.lpNorm<Eigen::Infinity>(), 1e-100);
    Lines ignored = blank_lines(*scheme_);
    const auto rates = [&](VectorXd state) {
      scheme_->look_at(state, 0, Target::first_order, ignored);
      return scheme_->rates();
    };
    const VectorXd base = rates(u);
    return outline_spectrum(static_cast<Index>(u.size()), products, [&](const VectorXd& x) {
      return VectorXd((rates(u + step * x) - base) / step);
    });
  }

  std::shared_ptr<LimitedScheme> scheme_;
  Target target_;
  std::vector<double> volumes_;
};

}  // namespace

std::unique_ptr<CoupledForm> limited_form(const CloudView& cloud,
                                          const std::vector<Equation>& equations,
                                          const TimeOptions& time, const SpaceOptions& space) {
  const Scheme named = time.step.scheme;
  const bool is_first_order =
      named == Scheme::euler || named == Scheme::upwind || named == Scheme::lax_friedrichs;
  const Target target = is_first_order ? Target::first_order : Target::second_order;
  const auto scheme = std::make_shared<LimitedScheme>(cloud, equations, space, time);
  const VectorXd u = LimitedCourse(*scheme, target).initial();
  const bool is_named = named != Scheme::automatic && named != Scheme::ssprk3 && !is_first_order;
  const bool all_diffuse = std::ranges::all_of(equations, [](const Equation& own) {
    return own.general_flux.empty() || has_any(own.diffusion);
  });
  if (!space.bounded && (scheme->is_diffusive || (is_named && all_diffuse))) return nullptr;
  if (is_named) {
    fail<InputError>(
        "the scheme {} cannot keep the bounds of a flux, or of `bounded`\n  leave out `scheme`, or "
        "use euler for first order",
        to_string(named));
  }
  auto form = std::make_unique<LimitedForm>(scheme, time, target);
  form->plan(cloud, u);
  if (!space.output.error_estimate) return form;
  TimeOptions second = form->time;
  second.frames = 1;
  second.times.clear();
  form->reference = std::make_unique<LimitedForm>(
      scheme, second, is_first_order ? Target::second_order : Target::companion);
  // Where the data set the steps, other ones show the error in time.
  constexpr double more_steps = 1.37;
  form->reference->set_steps(more_steps * static_cast<double>(form->steps), false);
  return form;
}

}  // namespace gmls::detail
