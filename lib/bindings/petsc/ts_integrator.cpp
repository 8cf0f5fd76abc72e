#include <petscts.h>

#include "krylov.hpp"
#include "rank_layout.hpp"
#include "stepping/integrator.hpp"
#include "stepping/scheme.hpp"
#include "stepping/tableau.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

constexpr const char* ssprk3_name = "gmls-ssprk3";

void register_ssprk3() {
  static const bool is_registered = [] {
    constexpr std::array<PetscReal, 9> stages{0, 0, 0, 1, 0, 0, 0.25, 0.25, 0};
    constexpr std::array<PetscReal, 3> weights{1.0 / 6, 1.0 / 6, 2.0 / 3};
    call(TSRKRegister(ssprk3_name, 3, 3, stages.data(), weights.data(), nullptr, nullptr, 0,
                      nullptr));
    return true;
  }();
  static_cast<void>(is_registered);
}

/// Takes the steps of gmls's own schemes with TS, or those of the scheme that -ts_type names.
///
/// TS's own BDF2 starts differently, and cannot restart. So this takes implicit Euler steps of
/// u' = (2 f + r) / 3, where r is the last step's change over dt, or at first f itself.
class TsIntegrator final : public Integrator {
 public:
  TsIntegrator(const RankLayout& spread, const System& system, const StepOptions& options)
      : Integrator(system.matrix.rows()),
        spread_(spread),
        ranks_(spread.peers()),
        options_(options),
        is_own_(!has_option("-ts_type") && !has_option("-ts_rk_type") &&
                !has_option("-ts_adapt_type")),
        is_bdf2_(is_own_ && options.scheme == Scheme::bdf2),
        // Only RK4 takes its forcing at other times than its stages'.
        tableau_(
            is_own_ && options.scheme == Scheme::rk4
                ? std::optional(tableau_of(options.scheme, static_cast<bool>(system.matrix_at)))
                : std::nullopt),
        matrix_(system),
        nonlinear_(system.nonlinear),
        forcing_(system.forcing, size, tableau_ ? tableau_->sample_times : std::vector{0.0}),
        state_(size),
        state_vector_(vector_on(ranks_, state_)),
        approaches_(approaches_for(ranks_.count(Offset{size}), Solver::automatic)),
        proposal_(std::min(options.dt, 1 / max_norm(system.matrix))) {
    for (const char* name : {"-ts_dt", "-ts_max_time", "-ts_init_time", "-ts_max_steps"}) {
      if (has_option(name))
        fail<UsageError>("{} would take the run off its plan\n  set dt and end in [time]", name);
    }
    start();
  }

  void step(Eigen::Ref<VectorXd>& u, double time) override {
    if (is_bdf2_) {
      rate_ = ranks_.any(previous.size() > 0) ? (u - previous) / options_.dt : slope(time, u);
      previous = u;
    }
    while (!try_step(u, time)) {
      if (!is_implicit_ || approaches_.size() == 1) fail_to_step(time);
      approaches_.erase(approaches_.begin());
      start();
    }
    u = state_;
  }

 private:
  void choose_scheme() {
    const Scheme scheme = options_.scheme;
    if (is_implicit(options_)) {
      const double theta = theta_of(options_).value_or(1);
      call(TSSetType(stepper_, theta == 1 ? TSBEULER : TSTHETA));
      if (theta == 1) return;
      call(TSThetaSetTheta(stepper_, theta));
      call(TSThetaSetEndpoint(stepper_, PETSC_TRUE));
      return;
    }
    register_ssprk3();
    call(TSSetType(stepper_, TSRK));
    call(TSRKSetType(stepper_, scheme == Scheme::adaptive ? TSRK5DP
                               : scheme == Scheme::ssprk3 ? ssprk3_name
                               : scheme == Scheme::rk4    ? TSRK4
                                                          : TSRK1FE));
  }

  void start() {
    ranks_.roll_call();
    stepper_ = {};
    call(TSCreate(ranks_.communicator(), stepper_.place()));
    call(TSSetApplicationContext(stepper_, this));
    call(TSSetRHSFunction(stepper_, nullptr, on_slope, this));
    call(TSSetPostStage(stepper_, on_stage_end));
    call(TSSetSolution(stepper_, state_vector_));
    choose_scheme();
    TSAdapt control = nullptr;
    call(TSGetAdapt(stepper_, &control));
    call(TSAdaptSetType(control, options_.scheme == Scheme::adaptive ? TSADAPTBASIC : TSADAPTNONE));
    call(TSAdaptSetStepLimits(control, 1e-10 * options_.dt, options_.dt));
    call(TSSetMaxTime(stepper_, 1e300));
    call(TSSetMaxStepRejections(stepper_, 100));
    call(TSSetExactFinalTime(stepper_, TS_EXACTFINALTIME_STEPOVER));
    call(TSSetErrorIfStepFails(stepper_, PETSC_FALSE));
    is_implicit_ = is_implicit(options_) || has_option("-ts_type");
    if (is_implicit_) set_up_solver();
    call(TSSetFromOptions(stepper_));
    PetscBool is_fixed = PETSC_FALSE;
    call(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(control), TSADAPTNONE, &is_fixed));
    is_adaptive_ = is_fixed == PETSC_FALSE;
  }

  void set_up_solver() {
    jacobian_ = blank_matrix(ranks_, size);
    fill_jacobian(0);
    call(TSSetRHSJacobian(stepper_, jacobian_, jacobian_, on_jacobian, this));
    SNES newton = nullptr;
    KSP solver = nullptr;
    call(TSGetSNES(stepper_, &newton));
    if (!nonlinear_) call(SNESSetType(newton, SNESKSPONLY));
    if (is_own_ && !matrix_.varies()) {
      call(SNESSetLagJacobian(newton, -2));  // once, and never again
      call(SNESSetLagJacobianPersists(newton, PETSC_TRUE));
    }
    call(SNESGetKSP(newton, &solver));
    configure(solver, approaches_.front(), {.tolerance = 1e-11});
  }

  bool try_step(const Eigen::Ref<VectorXd>& u, double time) {
    ranks_.roll_call();
    PetscScalar* values = nullptr;
    call(VecGetArray(state_vector_, &values));
    state_ = u;
    call(VecRestoreArray(state_vector_, &values));
    step_start_ = time;
    for (double done = 0; done < options_.dt * (1 - 1e-12);) {
      const double left = options_.dt - done;
      const double dt = is_adaptive_ ? left / std::ceil(left / proposal_) : left;
      call(TSSetTime(stepper_, time + done));
      call(TSSetTimeStep(stepper_, dt));
      call(TSMonitor(stepper_, static_cast<PetscInt>(steps), time + done, state_vector_));
      stage_ = 0;
      const PetscErrorCode code = TSStep(stepper_);
      if (thrown_) std::rethrow_exception(thrown_);
      call(code);
      call(TSGetConvergedReason(stepper_, &reason_));
      if (reason_ < 0) return false;
      PetscReal now = 0;
      call(TSGetTime(stepper_, &now));
      call(TSGetTimeStep(stepper_, &proposal_));
      // A step that was not rejected ends exactly where it was meant to.
      done = now == time + done + dt ? done + dt : now - time;
      if (steps++ == 0) call(TSViewFromOptions(stepper_, nullptr, "-ts_view"));
    }
    return true;
  }

  [[noreturn]] void fail_to_step(double time) const {
    fail<NumericalError>(
        "the step from t = {:.6g} failed: TS reports {}\n  {}", time, TSConvergedReasons[reason_],
        is_implicit_ ? "use a smaller dt, or choose another solver with PETSc's options"
                     : "check the formulas, or use an implicit scheme");
  }

  [[nodiscard]] VectorXd slope(double time, const Eigen::Ref<const VectorXd>& u) {
    VectorXd result = product(matrix_(time), u, options_.threads);
    if (nonlinear_) {
      VectorXd term(size);
      nonlinear_(time, {u.data(), static_cast<std::size_t>(size)},
                 {term.data(), static_cast<std::size_t>(size)});
      result += term;
    }
    if (forcing_.constant() != nullptr) result += VectorXd::Map(forcing_.constant(), size);
    if (tableau_) {
      if (stage_ == 0) forcing_.sample(step_start_, options_.dt);
      forcing_.add_varying(tableau_->stages.at(stage_++).forcing, 1, result.data());
    } else {
      forcing_.sample(time, 0);
      forcing_.add_varying(std::array{1.0}, 1, result.data());
    }
    return result;
  }

  void fill_jacobian(double time) {
    spread_.copy(
        matrix_(time), [&](Index) { return is_bdf2_ ? 2.0 / 3 : 1; }, jacobian_);
  }

  /// No exception may pass through PETSc, and all ranks must leave it together.
  static PetscErrorCode guarded(void* context, const std::function<void(TsIntegrator&)>& body) {
    TsIntegrator& self = *static_cast<TsIntegrator*>(context);
    try {
      self.ranks_.together([&] { body(self); });
      return static_cast<PetscErrorCode>(0);
    } catch (...) {
      self.thrown_ = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  static PetscErrorCode on_slope(TS /*stepper*/, PetscReal time, Vec u, Vec result, void* context) {
    return guarded(context, [&](TsIntegrator& self) {
      const PetscScalar* given = nullptr;
      call(VecGetArrayRead(u, &given));
      const VectorXd state = VectorXd::Map(given, self.size);
      call(VecRestoreArrayRead(u, &given));
      VectorXd slope = self.slope(time, state);
      if (self.is_bdf2_) slope = (2 * slope + self.rate_) / 3;
      PetscScalar* values = nullptr;
      call(VecGetArrayWrite(result, &values));
      VectorXd::Map(values, self.size) = slope;
      call(VecRestoreArrayWrite(result, &values));
    });
  }

  static PetscErrorCode on_jacobian(TS /*stepper*/, PetscReal time, Vec /*u*/, Mat /*matrix*/,
                                    Mat /*for_preconditioner*/, void* context) {
    return guarded(context, [&](TsIntegrator& self) { self.fill_jacobian(time); });
  }

  /// The adaptive scheme's tolerance is for a step's error over the largest |u| of late.
  static PetscErrorCode on_stage_end(TS stepper, PetscReal /*time*/, PetscInt stage, Vec* states) {
    TsIntegrator* self = nullptr;
    PetscCall(TSGetApplicationContext(stepper, &self));
    constexpr PetscInt last_stage = 6;
    if (!self->is_own_ || stage != last_stage) return static_cast<PetscErrorCode>(0);
    PetscReal largest = 0;
    PetscCall(VecNorm(states[stage], NORM_INFINITY, &largest));
    self->largest_ = std::max(0.5 * self->largest_, std::isfinite(largest) ? largest : 0);
    return TSSetTolerances(stepper, self->options_.tolerance * self->largest_ + 1e-300, nullptr, 0,
                           nullptr);
  }

  const RankLayout& spread_;
  const Ranks& ranks_;
  StepOptions options_;
  bool is_own_;  ///< PETSc's options leave the scheme alone
  bool is_bdf2_;
  std::optional<Tableau> tableau_;
  MatrixInTime matrix_;
  decltype(System::nonlinear) nonlinear_;
  ForcingSamples forcing_;
  VectorXd state_, rate_;
  OwnedVec state_vector_;
  OwnedMat jacobian_;
  Owned<TS, TSDestroy> stepper_;
  std::vector<Approach> approaches_;  ///< the one in use, and those left to try
  bool is_implicit_ = false;          ///< or may be, by PETSc's options
  bool is_adaptive_ = false;
  PetscReal proposal_;
  double largest_ = 0;
  double step_start_ = 0;
  std::size_t stage_ = 0;
  TSConvergedReason reason_ = TS_CONVERGED_ITERATING;
  std::exception_ptr thrown_;
};

}  // namespace

std::unique_ptr<Integrator> make_ts_integrator(const RankLayout& spread, const System& system,
                                               const StepOptions& options) {
  return std::make_unique<TsIntegrator>(spread, system, options);
}

}  // namespace gmls::detail
