#include "pde/terms/split_equation.hpp"
#include "simulation/coupled/coupled_steady.hpp"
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

SteadyRun::SteadyRun(const CloudView& cloud, std::span<const Equation> equations,
                     const SpaceOptions& space, SolveOptions solver, const LocalPartition& share)
    : solver_(std::move(solver)) {
  if (solver_.threads == 0) solver_.threads = space.stencil.threads;
  if (needs_terms(equations, cloud.dimension(), space, nullptr)) {
    share.require_whole();
    other_ = coupled_steady(kept_cloud(cloud, space.stencil), equations, space, solver_,
                            share.backend());
    return;
  }
  setting = std::make_shared<const Setting>(cloud, equations[0], space, nullptr, share);
  choice_.emplace(*setting, nullptr);
  choice_->try_strong([&] {
    strong_ = std::make_shared<SteadySystem>(setting, solver_);
    return choice_->is_free() ? objection_to_upwinding(*strong_) : "";
  });
  if (!choice_->is_weak()) return;
  const auto weak = weak_form_of(setting, solver_);
  // Both are then of first order, and exponential fitting smears less.
  if (strong_ && weak->is_all_layers()) {
    choice_->keep_strong();
  } else {
    strong_.reset();
    other_ = weak;
  }
}

SteadyForm& SteadyRun::form() const { return other_ ? *other_ : *strong_; }

SpaceReport SteadyRun::space() const {
  SpaceReport report = form().space();
  if (choice_) choice_->add_notes(report.notes);
  return report;
}

std::vector<SteadySolution> SteadyRun::solutions() {
  std::string flaw;
  try {
    if (!other_) flaw = spurious_mode(*strong_);
  } catch (const SingularMatrix&) {
    flaw.clear();  // solution() says why
  }
  if (!flaw.empty()) {
    choice_->try_strong([&]() -> std::string { throw NumericalError(flaw); });
    other_ = weak_form_of(setting, solver_);
  }
  std::vector<SteadySolution> results = form().solutions();
  if (choice_) choice_->add_warnings(results[0].warnings);
  return results;
}

struct SteadyProblem::State : SteadyRun {
  using SteadyRun::SteadyRun;
};

SteadyProblem::SteadyProblem(const CloudView& cloud, const Equation& equation,
                             const SpaceOptions& space, const SolveOptions& solver)
    : state_(std::make_unique<State>(cloud, std::span(&equation, 1), space, solver)) {}
SteadyProblem::SteadyProblem(std::unique_ptr<State> state) : state_(std::move(state)) {}
SteadyProblem SteadyProblem::coupled(const CloudView& cloud, std::span<const Equation> equations,
                                     const SpaceOptions& space, const SolveOptions& solver) {
  return SteadyProblem(std::make_unique<State>(cloud, equations, space, solver));
}
SteadyProblem::SteadyProblem(SteadyProblem&& other) noexcept = default;
SteadyProblem& SteadyProblem::operator=(SteadyProblem&& other) noexcept = default;
SteadyProblem::~SteadyProblem() = default;

const Operator& SteadyProblem::matrix() const { return state_->form().matrix(); }
const std::vector<Index>& SteadyProblem::unknowns() const { return state_->form().unknowns(); }
const std::vector<double>& SteadyProblem::volumes() const { return state_->form().volumes(); }
SpaceReport SteadyProblem::space() const { return state_->space(); }
SteadySolution SteadyProblem::solve() const { return std::move(state_->solutions()[0]); }
std::vector<SteadySolution> SteadyProblem::solve_all() const { return state_->solutions(); }
SteadyStability SteadyProblem::stability() const { return state_->form().stability(); }

Eigen::VectorXd SteadyProblem::right_side() const { return state_->form().right_side(); }

Eigen::VectorXd SteadyProblem::expand(const Eigen::Ref<const Eigen::VectorXd>& x) const {
  if (x.size() != std::ssize(unknowns()))
    fail<UsageError>("there are {} values for {} unknowns\n  give one for each", x.size(),
                     unknowns().size());
  return state_->form().expand(x);
}

Eigen::VectorXd SteadyProblem::greens_function(Index point) const {
  if (!state_->setting) return state_->form().greens_function(point);
  const Domain& domain = state_->setting->domain;
  if (point < 0 || point >= domain.size())
    fail<UsageError>("there is no point {}\n  give 0 to {}", point, domain.size() - 1);
  return state_->form().greens_function(domain.original(point));
}

}  // namespace gmls
