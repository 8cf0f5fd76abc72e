#include "snes_backend.hpp"

#include <petscts.h>

#include "krylov.hpp"
#include "matrix.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// An ImplicitSystem on PETSc's vectors, whose order keeps a point's unknowns on one rank.
class SharedSystem {
 public:
  SharedSystem(const Ranks& given_ranks, ImplicitSystem& given)
      : ranks(given_ranks),
        system(given),
        order_(given.map.interleaved()),
        block_(ranks.part_of(given.map.size())) {
    ranks.roll_call();
    jacobian = blank_matrix(ranks, static_cast<Index>(block_.second - block_.first));
    call(VecCreateMPI(ranks.communicator(), static_cast<PetscInt>(block_.second - block_.first),
                      PETSC_DETERMINE, state.place()));
    call(VecScatterCreateToAll(state, gather_.place(), whole_.place()));
  }

  [[nodiscard]] VectorXd get(Vec vector) const {
    call(VecScatterBegin(gather_, vector, whole_, INSERT_VALUES, SCATTER_FORWARD));
    call(VecScatterEnd(gather_, vector, whole_, INSERT_VALUES, SCATTER_FORWARD));
    const PetscScalar* values = nullptr;
    call(VecGetArrayRead(whole_, &values));
    VectorXd result = order_.scattered(VectorXd::Map(values, order_.size()));
    call(VecRestoreArrayRead(whole_, &values));
    return result;
  }

  void set(Vec vector, const VectorXd& all) const {
    PetscScalar* values = nullptr;
    call(VecGetArrayWrite(vector, &values));
    for (Offset k = block_.first; k < block_.second; ++k)
      values[k - block_.first] = all[order_.chosen[k]];
    call(VecRestoreArrayWrite(vector, &values));
  }

  /// `rate` is null in a steady problem.
  void look_at(Vec x, Vec rate, double time) {
    const VectorXd nodal =
        rate != nullptr ? VectorXd(system.map.expanded(get(rate)) + system.data_rate(1, time))
                        : VectorXd();
    system.look_at(get(x), rate != nullptr ? &nodal : nullptr, time);
  }

  void set_jacobian(double shift) {
    const Operator matrix =
        sum_of(system.linearized_there().matrix(shift), 0, nullptr, order_, system.terms.team);
    GlobalRows rows;
    for (Offset k = block_.first; k < block_.second; ++k) {
      const SparseRow row = row_of(matrix, static_cast<Index>(k));
      rows.columns.insert(rows.columns.end(), row.columns.begin(), row.columns.end());
      rows.weights.insert(rows.weights.end(), row.weights.begin(), row.weights.end());
      rows.offsets.push_back(static_cast<PetscInt>(rows.columns.size()));
    }
    set_rows(ranks, jacobian, rows);
  }

  void configure_solver(SNES solver) {
    // Multigrid does not suit unknowns that are coupled.
    constexpr Index affordable_rows = 300000;
    constexpr double tolerance = 1e-8;
    approach = system.map.size() <= affordable_rows ? Approach::direct : Approach::incomplete;
    KSP linear = nullptr;
    call(SNESGetKSP(solver, &linear));
    configure(linear, approach, {.tolerance = tolerance});
    newton = solver;
  }

  /// No exception may pass through PETSc. All ranks have the same values, and so the same failures.
  static PetscErrorCode guarded(void* context, Vec result,
                                const std::function<void(SharedSystem&)>& body) {
    SharedSystem& self = *static_cast<SharedSystem*>(context);
    try {
      body(self);
    } catch (const TermFailure&) {
      self.failure = std::current_exception();
      if (result == nullptr) return SNESSetJacobianDomainError(self.newton);
      self.set(result, VectorXd::Constant(self.order_.size(), infinity));
    } catch (...) {
      self.failure = std::current_exception();
      return PETSC_ERR_USER;
    }
    return static_cast<PetscErrorCode>(0);
  }

  static PetscErrorCode on_residual(TS /*stepper*/, PetscReal time, Vec x, Vec rate, Vec result,
                                    void* context) {
    return guarded(context, result, [&](SharedSystem& self) {
      self.look_at(x, rate, time);
      self.set(result, -self.system.residual_there());
    });
  }
  static PetscErrorCode on_jacobian(TS /*stepper*/, PetscReal time, Vec x, Vec rate,
                                    PetscReal inverse_shift, Mat /*matrix*/,
                                    Mat /*for_preconditioner*/, void* context) {
    return guarded(context, nullptr, [&](SharedSystem& self) {
      self.look_at(x, rate, time);
      self.set_jacobian(inverse_shift > 0 ? 1 / inverse_shift : infinity);
    });
  }

  void check(PetscErrorCode code) const {
    if (code != 0 && failure) std::rethrow_exception(failure);
    call(code);
  }

  const Ranks& ranks;
  ImplicitSystem& system;
  OwnedVec state;
  OwnedMat jacobian;
  SNES newton = nullptr;
  Approach approach = Approach::direct;
  std::exception_ptr failure;

 private:
  Selection order_;
  std::pair<std::int64_t, std::int64_t> block_;
  Owned<VecScatter, VecScatterDestroy> gather_;
  OwnedVec whole_;
};

/// By BDF, since TS's Runge-Kutta pairs lose the Jacobian's matrix when they start an implicit
/// equation.
class TsAdvancer final : public Advancer {
 public:
  TsAdvancer(const Ranks& ranks, ImplicitSystem& system, const StepOptions& options)
      : shared_(ranks, system), options_(options) {
    call(VecDuplicate(shared_.state, tolerances_.place()));
    call(TSCreate(ranks.communicator(), stepper_.place()));
    call(TSSetIFunction(stepper_, nullptr, SharedSystem::on_residual, &shared_));
    call(TSSetIJacobian(stepper_, shared_.jacobian, shared_.jacobian, SharedSystem::on_jacobian,
                        &shared_));
    call(TSSetSolution(stepper_, shared_.state));
    call(TSSetEquationType(stepper_, TS_EQ_IMPLICIT));
    call(TSSetType(stepper_, TSBDF));
    call(TSBDFSetOrder(stepper_, 3));
    TSAdapt control = nullptr;
    call(TSGetAdapt(stepper_, &control));
    constexpr double shortest_share = 1e-12;
    constexpr PetscInt most_refusals = 40;
    call(TSAdaptSetStepLimits(control, shortest_share * options.dt, options.dt));
    call(TSSetMaxStepRejections(stepper_, most_refusals));
    call(TSSetMaxSNESFailures(stepper_, -1));
    call(TSSetExactFinalTime(stepper_, TS_EXACTFINALTIME_STEPOVER));
    call(TSSetMaxTime(stepper_, 1e300));
    call(TSSetErrorIfStepFails(stepper_, PETSC_FALSE));
    SNES newton = nullptr;
    call(TSGetSNES(stepper_, &newton));
    shared_.configure_solver(newton);
    call(TSSetFromOptions(stepper_));
  }

  void advance(VectorXd& u, double from, double to, const StepObserver& observe) override {
    ImplicitSystem& system = shared_.system;
    shared_.ranks.roll_call();
    if (u.size() != last_.size() || u != last_) {
      shared_.set(shared_.state, u);
      call(TSRestartStep(stepper_));
      proposal_ = std::min(options_.dt, system.first_step(u, from));
    }
    for (double now = from; now < to;) {
      const double count = std::ceil((to - now) / proposal_ * (1 - 1e-12));
      const double dt = (to - now) / count;
      // TS takes the root mean square of the errors, where our own steps take the largest.
      constexpr double mean_share = 0.1;
      shared_.set(tolerances_, mean_share * options_.tolerance * system.sizes(u, now, options_.dt));
      call(TSSetTolerances(stepper_, PETSC_DEFAULT, tolerances_, 0, nullptr));
      const double reached = step(now, dt);
      const double next = count == 1 && reached == now + dt ? to : reached;
      last_ = shared_.get(shared_.state);
      // TS keeps its stages to itself, so the balance is by the midpoint rule.
      const VectorXd middle = (u + last_) / 2;
      const VectorXd rate = (system.stored(last_, next) - system.stored(u, now)) / (next - now);
      if (observe) observe({now, next, &last_, {{(now + next) / 2, next - now, &middle, &rate}}});
      u = last_;
      now = next;
    }
  }
  [[nodiscard]] std::int64_t steps() const override { return steps_; }
  [[nodiscard]] const VectorXd& previous() const override { return none_; }
  void set_previous(VectorXd /*state*/) override {}

 private:
  /// Returns where it ended.
  double step(double now, double dt) {
    shared_.failure = nullptr;
    call(TSSetTime(stepper_, now));
    call(TSSetTimeStep(stepper_, dt));
    call(TSMonitor(stepper_, static_cast<PetscInt>(steps_), now, shared_.state));
    shared_.check(TSStep(stepper_));
    TSConvergedReason reason = TS_CONVERGED_ITERATING;
    PetscReal reached = 0;
    call(TSGetConvergedReason(stepper_, &reason));
    call(TSGetTime(stepper_, &reached));
    call(TSGetTimeStep(stepper_, &proposal_));
    // At its least step TS takes whatever error comes.
    constexpr double least_share = 1e-10;
    if (reason < 0 || proposal_ < least_share * options_.dt) {
      if (shared_.failure) std::rethrow_exception(shared_.failure);
      fail<NumericalError>(
          "the step from t = {:.9g} failed: TS reports {}\n  the solution may blow up or end "
          "there\n  check the equations, or end earlier",
          now, reason < 0 ? TSConvergedReasons[reason] : "steps that shrink to nothing");
    }
    if (steps_++ == 0) call(TSViewFromOptions(stepper_, nullptr, "-ts_view"));
    return reached;
  }

  SharedSystem shared_;
  StepOptions options_;
  OwnedVec tolerances_;
  Owned<TS, TSDestroy> stepper_;
  PetscReal proposal_ = 0;
  std::int64_t steps_ = 0;
  VectorXd last_, none_;
};

}  // namespace

SolveReport SnesBackend::solve_steady(ImplicitSystem& system, VectorXd& u,
                                      const NewtonOptions& options,
                                      std::vector<double>& history) const {
  SharedSystem shared(ranks_, system);
  Owned<SNES, SNESDestroy> newton;
  call(SNESCreate(ranks_.communicator(), newton.place()));
  const auto residual = [](SNES, Vec x, Vec result, void* context) {
    return SharedSystem::on_residual(nullptr, 0, x, nullptr, result, context);
  };
  const auto jacobian = [](SNES, Vec x, Mat matrix, Mat, void* context) {
    return SharedSystem::on_jacobian(nullptr, 0, x, nullptr, 0, matrix, matrix, context);
  };
  call(SNESSetFunction(newton, nullptr, residual, &shared));
  call(SNESSetJacobian(newton, shared.jacobian, shared.jacobian, jacobian, &shared));
  // Only the step's length tells: a residual falls by any factor from a bad enough guess.
  call(SNESSetTolerances(newton, 0, 0, options.tolerance, options.max_iterations, PETSC_DEFAULT));
  std::vector<PetscReal> norms(options.max_iterations + 1);
  call(SNESSetConvergenceHistory(newton, norms.data(), nullptr, static_cast<PetscInt>(norms.size()),
                                 PETSC_TRUE));
  shared.configure_solver(newton);
  call(SNESSetFromOptions(newton));
  shared.set(shared.state, u);
  shared.check(SNESSolve(newton, nullptr, shared.state));
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  PetscInt count = 0;
  PetscInt iterations = 0;
  PetscReal last = 0;
  KSP linear = nullptr;
  call(SNESGetConvergedReason(newton, &reason));
  call(SNESGetConvergenceHistory(newton, nullptr, nullptr, &count));
  call(SNESGetLinearSolveIterations(newton, &iterations));
  call(SNESGetFunctionNorm(newton, &last));
  call(SNESGetKSP(newton, &linear));
  const bool has_converged = reason > 0 || (count > 0 && last == 0);
  history.insert(history.end(), norms.begin(), norms.begin() + count - (has_converged ? 1 : 0));

  if (!has_converged) fail<NumericalError>("SNES reports {}", SNESConvergedReasons[reason]);
  u = shared.get(shared.state);
  return {"SNES with " + name_of(linear, shared.approach), static_cast<int>(iterations)};
}

std::string SnesBackend::in_place_of(const ImplicitSystem& system, Scheme scheme) const {
  if (system.has_inertia || (scheme != Scheme::esdirk4 && scheme != Scheme::ark4)) return "";
  return "PETSc's TS, by BDF of order 3 unless its options say otherwise";
}

std::unique_ptr<Advancer> SnesBackend::advancer(ImplicitSystem& system,
                                                const StepOptions& options) const {
  return std::make_unique<TsAdvancer>(ranks_, system, options);
}

}  // namespace gmls::detail
