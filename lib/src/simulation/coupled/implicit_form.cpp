// Runs of a TermList, by a StageStepper.

#include "analysis/step_limit.hpp"
#include "operators/distributed_layout.hpp"
#include "simulation/coupled/backend.hpp"
#include "simulation/coupled/term_readings.hpp"
#include "simulation/steady_form.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// A stage is solved to this share of a step's tolerance, so that its error does not steer the
/// steps.
constexpr double stage_share = 0.02;
/// Without control, and for a wave's energy, to nearly all digits.
constexpr double tight_tolerance = 1e-11;
/// The run to compare with has this share of the tolerance.
constexpr double reference_share = 0.2;
/// Ritz values outline a spectrum from inside, and it changes as the run goes.
constexpr double explicit_margin = 0.75;
/// A fixed step knows nothing of the nonlinear terms' pace, and so takes at least so many.
constexpr double least_fixed_steps = 200;
/// An explicit run is stopped once it is this many times as large as after its first step.
constexpr double largest_gain = 1e12;

struct ImplicitPlan {
  std::shared_ptr<TermList> terms;
  bool all_nodes = false;
  const NonlinearBackend* backend = nullptr;
};

ImplicitSystem::Options system_options(const ImplicitPlan& plan, const TimeOptions& time) {
  const Scheme scheme = time.step.scheme;
  const bool is_loose = controls_error(scheme) && scheme != Scheme::suzuki4;
  return {.all_nodes = plan.all_nodes,
          .duration = time.end,
          .tolerance = is_loose ? std::max(tight_tolerance, stage_share * time.step.tolerance)
                                : tight_tolerance,
          .step_tolerance = time.step.tolerance,
          .may_retry = controls_error(scheme),
          .solver = {.threads = time.step.threads}};
}

class ImplicitCourse final : public CoupledCourse {
 public:
  ImplicitCourse(const ImplicitPlan& plan, const CoupledForm& form)
      : system(*plan.terms, system_options(plan, form.time)),
        terms_(*plan.terms),
        plan_(plan),
        form_(form),
        keeps_books_(form.keeps_books && form.setting->options.output.balance) {}

  VectorXd initial() override {
    const auto rates = [](UnknownSpace& space) {
      return space.from_points(
          space.setting->domain.sample(space.equation.linear.initial_rate, "the initial rate", 0));
    };
    return consistent(terms_.joined([](UnknownSpace& space) { return space.initial(); }),
                      system.has_inertia ? terms_.joined(rates) : VectorXd(), 0);
  }
  VectorXd restored(const Frame& start) override {
    if (system.has_inertia && start.rate.size() == 0)
      throw InputError(
          "cannot restart a wave from a frame without its rates\n  give a frame that a run of this "
          "case wrote");
    return consistent(nodal_of(terms_, start.u),
                      system.has_inertia ? nodal_of(terms_, start.rate) : VectorXd(), start.time);
  }
  [[nodiscard]] bool has_rate() const override { return system.has_inertia; }
  [[nodiscard]] VectorXd on_unknowns(const VectorXd& values) const override {
    return system.state_of(without_data(nodal_of(terms_, values)), {}, 0);
  }
  [[nodiscard]] Frame frame(const VectorXd& u, double time) const override {
    const VectorXd stored = system.stored(u, time);
    Frame result = frame_of(terms_, stored.head(terms_.nodes()), time);
    if (system.has_inertia) result.rate = frame_of(terms_, stored.tail(terms_.nodes()), {}).u;
    return result;
  }
  [[nodiscard]] VectorXd change_at_points(const VectorXd& change, double /*time*/) const override {
    return frame_of(terms_, system.map.expanded(change), {}).u;
  }
  [[nodiscard]] std::string other_stepper() const {
    return plan_.backend != nullptr ? plan_.backend->in_place_of(system, form_.time.step.scheme)
                                    : "";
  }
  std::unique_ptr<Advancer> advancer(double dt) override {
    StepOptions step = form_.time.step;
    step.dt = dt;
    if (!other_stepper().empty()) return plan_.backend->advancer(system, step);
    return std::make_unique<StageStepper>(system, step);
  }

  std::unique_ptr<ErrorTracker> begin(const VectorXd& u, double time) override {
    first_energy_ = energy(u, time);
    for (const auto& space : terms_.spaces) {
      totals_.emplace_back(VectorXd::Zero(space->accounts.stored + 1));
      changes_.push_back(totals_.back());
    }
    return nullptr;
  }

  void observe(const TakenStep& step) override {
    const double size = max_norm(Communicator::alone(), *step.u);
    if (first_size_ == 0) first_size_ = size;
    if (size == infinity || (!is_implicit(form_.time.step) && size > largest_gain * first_size_))
      fail<NumericalError>(
          "the run blew up at t = {:.6g}: an unknown is {:.3g}\n  use a smaller dt, or leave out "
          "`scheme`",
          step.to, size);
    if (!keeps_books_) return;
    for (VectorXd& change : changes_) change *= step.carry;
    for (const TakenStep::Stage& stage : step.stages) {
      const std::vector<VectorXd> lines =
          terms_.accounts(system.look_at(*stage.u, stage.rate, stage.time));
      // After a restart, BDF2 carries on a change from before it.
      const double weight = stage.weight / (has_stepped_ ? 1 : 1 - step.carry);
      for (int k = 0; k < terms_.count(); ++k) changes_[k] += weight * lines[k];
    }
    for (int k = 0; k < terms_.count(); ++k) totals_[k] += changes_[k];
    has_stepped_ = true;
  }

  void finish(const VectorXd& u, RunResult& result) override {
    results.resize(terms_.count());
    for (std::string& warning : warnings_of(terms_)) result.warnings.push_back(std::move(warning));
    for (int k = 0; k < terms_.count() && keeps_books_; ++k)
      results[k].balance = balance_of(*terms_.spaces[k], totals_[k]);
    if (first_energy_) results[0].energy = {*first_energy_, *energy(u, form_.time.end)};
    for (int k = 0; k < terms_.count(); ++k) {
      if (!terms_.ties[k] || !form_.keeps_books) continue;
      SteadySolution level;
      check_level(terms_, k, system.look_at(u, nullptr, form_.time.end), level);
      result.warnings.insert(result.warnings.end(), level.warnings.begin(), level.warnings.end());
    }
  }

  mutable ImplicitSystem system;

 private:
  /// The same function of the trial space, less what the data give the nodes.
  [[nodiscard]] VectorXd without_data(const VectorXd& nodal) const {
    if (!plan_.all_nodes) return nodal;
    const StateMap trial(terms_, false);
    return trial.expanded(trial.picked(nodal));
  }

  VectorXd consistent(const VectorXd& nodal, const VectorXd& rates, double time) {
    VectorXd u =
        system.state_of(without_data(nodal), rates.size() > 0 ? without_data(rates) : rates, time);
    system.make_consistent(u, time);
    return u;
  }

  std::optional<double> energy(const VectorXd& u, double time) {
    if (terms_.count() > 1 || !system.has_inertia || reads_unknowns(terms_.equations[0])) return {};
    return terms_.spaces[0]->energy(system.look_at(u, nullptr, time));
  }

  TermList& terms_;
  const ImplicitPlan& plan_;
  const CoupledForm& form_;
  bool keeps_books_;
  bool has_stepped_ = false;
  std::vector<VectorXd> totals_, changes_;
  std::optional<double> first_energy_;
  double first_size_ = 0;
};

class ImplicitForm final : public CoupledForm {
 public:
  ImplicitForm(ImplicitPlan plan, const TimeOptions& options)
      : CoupledForm(plan.terms->spaces[0]->setting, options),
        plan_(std::move(plan)),
        terms_(*plan_.terms) {
    report.stable = true;
  }

  /// Chooses the scheme and the step, and judges them.
  void plan() {
    std::vector<Equation> frozen;
    frozen.reserve(terms_.count());
    for (const auto& space : terms_.spaces) frozen.push_back(space->equation.frozen);
    const TimeScales scales = data_scales(frozen);
    StepOptions& step = time.step;
    if (!controls_error(step.scheme)) step.tolerance = automatic_tolerance(scales);
    own_tolerance = step.tolerance;
    choose_scheme();
    ImplicitCourse course(plan_, *this);
    if (const std::string other = course.other_stepper(); !other.empty())
      notes.push_back(fmt::format("in the place of {}, the steps are taken by {}",
                                  to_string(step.scheme), other));
    const VectorXd u = course.initial();
    course.system.look_at(u, nullptr, 0);
    static_cast<void>(course.system.residual_there());
    const bool is_explicit = !is_implicit(step);
    const bool is_ode = !course.system.is_algebraic && (waves_ == 0 || waves_ == terms_.count());
    if (is_explicit && !is_ode) {
      fail<InputError>(
          "the scheme {} is explicit\n  it cannot take a constraint, a fixed value that reads "
          "unknowns, or waves beside other "
          "unknowns\n  leave out `scheme`",
          to_string(step.scheme));
    }
    if (is_ode) report.spectrum = spectrum_of(course.system);
    refuse_backward_flux();
    if (is_explicit && report.spectrum.eigenvalues.empty())
      fail<InputError>(
          "the scheme {} is explicit\n  no step limit can be found, as when a capacity is 0 "
          "somewhere\n  leave out `scheme`",
          to_string(step.scheme));
    choose_steps(scales);
  }

  [[nodiscard]] SpaceReport space() const override { return terms_.report(); }
  [[nodiscard]] std::vector<UnknownView> unknowns() const override { return views_of(terms_); }
  [[nodiscard]] std::unique_ptr<CoupledCourse> coupled_course() const override {
    return std::make_unique<ImplicitCourse>(plan_, *this);
  }

  /// The richer space has faint modes that are far too fast to be worth following. So a wave's
  /// second run takes shorter steps than the first, and controls only large errors.
  void follow(double dt) override {
    constexpr double step_share = 2.0 / 3;
    constexpr double large_error = 1e-2;
    if (time.step.scheme != Scheme::suzuki4) return;
    set_steps(time.end / (step_share * dt), false);
    time.step.tolerance = large_error;
  }

  /// The scheme that `auto` stands for.
  [[nodiscard]] Scheme own_scheme() const {
    const auto loses = [](const Equation& equation) { return !equation.capacity.is_zero(); };
    if (terms_.any(TermChoice::all, [](const Term& term) { return term.order == 2; }) &&
        std::ranges::none_of(terms_.equations, loses))
      return Scheme::suzuki4;
    return terms_.any(TermChoice::local, [](const Term&) { return true; }) ? Scheme::ark4
                                                                           : Scheme::esdirk4;
  }

  double own_tolerance = 0;

 private:
  void choose_scheme() {
    Scheme& scheme = time.step.scheme;
    waves_ = static_cast<int>(std::ranges::count_if(
        terms_.equations, [](const Equation& own) { return !own.inertia.is_zero(); }));
    if (scheme == Scheme::suzuki4 && own_scheme() != scheme) refuse_without_inertia();
    const bool is_foreign = scheme == Scheme::adaptive || has_own_weights(scheme);
    if (is_foreign)
      notes.push_back(fmt::format("the scheme {} is for one linear equation, so this run takes {}",
                                  to_string(scheme), to_string(own_scheme())));
    if (scheme == Scheme::automatic || is_foreign) scheme = own_scheme();
  }

  /// A flux of slopes may be a negative diffusion. The finest modes then grow fastest.
  void refuse_backward_flux() const {
    constexpr double finest_share = 0.5;
    constexpr double least_foldings = 10;
    const double growth = report.spectrum.rightmost.real();
    if (growth < finest_share * report.spectrum.radius || growth * time.end < least_foldings)
      return;
    for (int k = 0; k < terms_.count(); ++k) {
      if (!flux_reads_slopes(terms_.equations, k)) continue;
      for (const Coefficient& part : terms_.equations[k].general_flux) {
        if (const Dependence* dependence = CoefficientTraits::dependence(part)) {
          fail<NumericalError>(
              "a flux{} acts as a negative diffusion\n  the finest modes of the linearization grow "
              "fastest, at the rate {:.3g}, which is "
              "ill-posed\n  check its sign: a diffusion D is the flux -D*u_dx",
              dependence->origin.empty() ? "" : " (" + dependence->origin + ")", growth);
        }
      }
    }
  }

  /// Of the linearization at the state that the system has looked at.
  [[nodiscard]] Spectrum spectrum_of(ImplicitSystem& system) const {
    constexpr int products = 16;
    constexpr double tolerance = 1e-6;
    Linearization& linear = system.linearized_there();
    const double shift = system.instant();
    Spectrum spectrum = outline_spectrum(system.map.size(), products, [&](const VectorXd& x) {
      return VectorXd(linear.solve(shift, product(*linear.jacobian(0), x), tolerance) /
                      (waves_ > 0 ? shift * shift : shift));
    });
    if (waves_ == 0 || spectrum.eigenvalues.empty()) return spectrum;
    // These were the squares, without the damping.
    for (Complex& value : std::exchange(spectrum.eigenvalues, {}))
      spectrum.eigenvalues.insert(spectrum.eigenvalues.end(),
                                  {std::sqrt(value), -std::sqrt(value)});
    spectrum.radius = std::sqrt(spectrum.radius);
    spectrum.rightmost =
        std::ranges::max(spectrum.eigenvalues, {}, [](Complex z) { return z.real(); });
    return spectrum;
  }

  void choose_steps(const TimeScales& scales) {
    const StepOptions& step = time.step;
    const double asked = step.dt;
    const bool is_unlimited = is_a_stable(step) || step.scheme == Scheme::suzuki4;
    // Modes that grow are the equation's own.
    std::vector<Complex> decaying = report.spectrum.eigenvalues;
    for (Complex& value : decaying) value.real(std::min(0.0, value.real()));
    const double limit =
        is_unlimited ? infinity : explicit_margin * spectral_limit(decaying, step, 0);
    double count =
        asked > 0 ? time.end / asked * (1 - 1e-9)
        : controls_error(step.scheme)
            ? intervals_for_control(scales, time)
            : std::max({steps_for_accuracy(scales, step, time.end, report.spectrum.radius),
                        least_fixed_steps, waves_ > 0 ? time.end * report.spectrum.radius : 0,
                        time.largest_dt > 0 ? time.end / time.largest_dt : 0});
    if (asked == 0 && limit > 0) count = std::max(count, time.end / limit);
    set_steps(count, asked == 0);
    report.step = step;
    const bool is_linear =
        !terms_.any(TermChoice::all, [](const Term& term) { return !term.is_linear; });
    const std::string matrix = is_linear ? "the matrix" : "the linearization at t = 0";
    if (is_unlimited) {
      const bool keeps_energy = step.scheme == Scheme::suzuki4 && is_linear &&
                                terms_.count() == 1 && terms_.form == Form::weak &&
                                !reads_unknowns(terms_.equations[0]) &&
                                !has_any(terms_.equations[0].velocity);
      if (keeps_energy) report.evidence = Certainty::proved;
      report.reason =
          keeps_energy
              ? "Galerkin's matrices have the wave's own energy, and each trapezoidal step keeps it"
              : "the scheme amplifies no decaying mode of the linearization, whatever the step; "
                "whether the "
                "equations themselves let a mode grow is not judged";
      return;
    }
    if (limit < infinity) report.max_dt = limit;
    report.stable = step.dt <= limit * (1 + 1e-9);
    report.reason = fmt::format("the outer eigenvalues of {} allow steps of up to {:.6g}{}", matrix,
                                limit, is_linear ? "" : "; the limit may change as the run goes");
    if (!report.stable)
      report.remedy = limit > 0 ? "leave out `dt`, or `scheme`" : "leave out `scheme`";
  }

  ImplicitPlan plan_;
  TermList& terms_;
  int waves_ = 0;
};

}  // namespace

std::unique_ptr<CoupledForm> implicit_form(const CloudView& cloud,
                                           const std::vector<Equation>& equations,
                                           const TimeOptions& time, const SpaceOptions& space,
                                           const NonlinearBackend* backend) {
  const auto terms = std::make_shared<TermList>(cloud, equations, space, &time);
  auto form = std::make_unique<ImplicitForm>(ImplicitPlan{terms, false, backend}, time);
  form->plan();
  if (!space.output.error_estimate) return form;
  ReferenceTerms richer(cloud, terms, space, &time);
  form->without_reference = richer.failure;
  if (!richer.terms) return form;
  auto reference =
      std::make_unique<ImplicitForm>(ImplicitPlan{richer.terms, richer.all_nodes, backend},
                                     TimeOptions{.end = time.end, .step = time.step, .frames = 1});
  reference->time.step.scheme = reference->own_scheme();
  reference->time.step.tolerance = std::max(1e-13, reference_share * form->own_tolerance);
  reference->set_steps(
      controls_error(form->time.step.scheme) ? static_cast<double>(form->steps) : default_frames,
      false);
  reference->keeps_books = false;
  form->reference = std::move(reference);
  return form;
}

}  // namespace gmls::detail
