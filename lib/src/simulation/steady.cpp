#include "simulation/steady_system.hpp"
#include "simulation/weak_steady.hpp"
#include "support/fail.hpp"

namespace gmls {

using namespace detail;

namespace {

/// A limit that suits collocation must not refuse a form that was not asked for.
std::shared_ptr<WeakSteady> weak_form_of(const std::shared_ptr<const Setting>& setting,
                                         SolveOptions solver) {
  setting->domain.share.require_whole();
  if (setting->options.form == Form::automatic)
    solver.max_iterations = std::max(solver.max_iterations, SolveOptions{}.max_iterations);
  return std::make_shared<WeakSteady>(setting, std::move(solver));
}

}  // namespace

SteadyRun::SteadyRun(const CloudView& cloud, const Equation& equation, const SpaceOptions& space,
                     SolveOptions solver, const LocalPartition& share)
    : setting(std::make_shared<const Setting>(cloud, equation, space, nullptr, share)),
      solver_(std::move(solver)),
      choice_(*setting, nullptr) {
  if (solver_.threads == 0) solver_.threads = space.stencil.threads;
  choice_.try_strong([&] {
    strong_ = std::make_shared<SteadySystem>(setting, solver_);
    return choice_.is_free() ? objection_to_upwinding(*strong_) : "";
  });
  if (!choice_.is_weak()) return;
  const auto weak = weak_form_of(setting, solver_);
  // Both are then of first order, and exponential fitting smears less.
  if (strong_ && weak->is_all_layers()) {
    choice_.keep_strong();
  } else {
    strong_.reset();
    weak_ = weak;
  }
}

SteadyForm& SteadyRun::form() const { return weak_ ? *weak_ : *strong_; }

SpaceReport SteadyRun::space() const {
  SpaceReport report = form().space();
  choice_.add_notes(report.notes);
  return report;
}

SteadySolution SteadyRun::solution() {
  std::string flaw;
  try {
    if (!weak_) flaw = spurious_mode(*strong_);
  } catch (const SingularMatrix&) {
    flaw.clear();  // solution() says why
  }
  if (!flaw.empty()) {
    choice_.try_strong([&]() -> std::string { throw NumericalError(flaw); });
    weak_ = weak_form_of(setting, solver_);
  }
  SteadySolution result = form().solution();
  choice_.add_warnings(result.warnings);
  return result;
}

struct SteadyProblem::State : SteadyRun {
  using SteadyRun::SteadyRun;
};

SteadyProblem::SteadyProblem(const CloudView& cloud, const Equation& equation,
                             const SpaceOptions& space, const SolveOptions& solver)
    : state_(std::make_unique<State>(cloud, equation, space, solver)) {}
SteadyProblem::SteadyProblem(SteadyProblem&& other) noexcept = default;
SteadyProblem& SteadyProblem::operator=(SteadyProblem&& other) noexcept = default;
SteadyProblem::~SteadyProblem() = default;

const Operator& SteadyProblem::matrix() const { return state_->form().matrix(); }
const std::vector<Index>& SteadyProblem::unknowns() const { return state_->form().unknowns(); }
const std::vector<double>& SteadyProblem::volumes() const { return state_->form().volumes(); }
SpaceReport SteadyProblem::space() const { return state_->space(); }
SteadySolution SteadyProblem::solve() const { return state_->solution(); }
SteadyStability SteadyProblem::stability() const { return state_->form().stability(); }

Eigen::VectorXd SteadyProblem::greens_function(Index point) const {
  const Domain& domain = state_->setting->domain;
  if (point < 0 || point >= domain.size())
    fail<UsageError>("there is no point {}\n  give 0 to {}", point, domain.size() - 1);
  return state_->form().greens_function(domain.original(point));
}

}  // namespace gmls
