#include "operators/sparse_tools.hpp"
#include "solvers/linear_solver.hpp"
#include "stepping/integrator.hpp"
#include "stepping/scheme.hpp"
#include "support/parallel.hpp"

namespace gmls {

TwoLevelScheme theta_scheme(const Operator& matrix, double dt, double theta) {
  detail::check_step_options({.dt = dt, .theta = theta});
  detail::require_square(matrix);
  TwoLevelScheme scheme{
      .q = detail::shifted(matrix, 1, (1 - theta) * dt), .dt = dt, .theta = theta};
  if (theta > 0) scheme.p = detail::shifted(matrix, 1, -theta * dt);
  return scheme;
}

namespace detail {
namespace {

using Eigen::VectorXd;

/// Solves P v' = side + factor b, and puts v' in place of v.
class NextLevel {
 public:
  NextLevel(Forcing forcing, Index size, double dt, int threads)
      : side(size),
        dt_(dt),
        threads_(thread_count(threads)),
        forcing_(std::move(forcing), size, {0, 1}) {}

  void set_matrix(const Operator& p) { solver_.emplace(p, SolveOptions{.threads = threads_}); }
  [[nodiscard]] int threads() const { return threads_; }

  void finish(Eigen::Ref<VectorXd>& u, double time, double theta, double factor) {
    forcing_.sample(time, dt_);
    forcing_.add_varying(std::array{1 - theta, theta}, factor, side.data());
    const double* constant = forcing_.constant();
    if (!solver_ && constant != nullptr) {
      u = side + factor * VectorXd::Map(constant, side.size());
    } else if (!solver_) {
      u = side;
    } else {
      if (constant != nullptr) side += factor * VectorXd::Map(constant, side.size());
      solution_ = u;
      solver_->solve(side, solution_);
      u = solution_;
    }
  }

  VectorXd side;

 private:
  double dt_;
  int threads_;
  ForcingSamples forcing_;
  std::optional<LinearSolver> solver_;
  VectorXd solution_;
};

class TwoLevel final : public Integrator {
 public:
  TwoLevel(TwoLevelScheme scheme, Forcing forcing, int threads)
      : Integrator(scheme.q.rows()),
        scheme_(std::move(scheme)),
        next_(std::move(forcing), size, scheme_.dt, threads) {
    if (scheme_.p) next_.set_matrix(*scheme_.p);
  }

  void step(Eigen::Ref<VectorXd>& u, double time) override {
    multiply(csr_of(scheme_.q), u.data(), next_.side.data(), next_.threads());
    next_.finish(u, time, scheme_.theta, scheme_.dt);
    ++steps;
  }

 private:
  TwoLevelScheme scheme_;
  NextLevel next_;
};

/// BDF2 starts with one step at theta = 2/3, which has the same matrix and keeps the order.
class LinearMultistep final : public Integrator {
 public:
  LinearMultistep(const System& system, const StepOptions& options)
      : Integrator(system.matrix.rows()),
        is_bdf2_(options.scheme == Scheme::bdf2),
        theta_(theta_of(options).value_or(2.0 / 3)),
        dt_(options.dt),
        matrix_(system),
        next_(system.forcing, size, dt_, options.threads) {
    if (!matrix_.varies()) factorize(0);
  }

  void step(Eigen::Ref<VectorXd>& u, double time) override {
    const bool has_memory = is_bdf2_ && previous.size() > 0;
    if (has_memory) {
      next_.side = (4 * u - previous) / 3;
    } else {
      matrix_(time).apply(u, next_.side, next_.threads());
      next_.side = u + (1 - theta_) * dt_ * next_.side;
    }
    if (is_bdf2_) previous = u;
    if (matrix_.varies()) factorize(time + dt_);
    next_.finish(u, time, has_memory ? 1 : theta_, has_memory ? theta_ * dt_ : dt_);
    ++steps;
  }

 private:
  void factorize(double time) { next_.set_matrix(shifted(matrix_(time), 1, -theta_ * dt_)); }

  bool is_bdf2_;
  double theta_;
  double dt_;
  MatrixInTime matrix_;
  NextLevel next_;
};

}  // namespace

std::unique_ptr<Integrator> make_two_level(TwoLevelScheme scheme, Forcing forcing, int threads) {
  return std::make_unique<TwoLevel>(std::move(scheme), std::move(forcing), threads);
}

std::unique_ptr<Integrator> make_linear_multistep(const System& system,
                                                  const StepOptions& options) {
  return std::make_unique<LinearMultistep>(system, options);
}

}  // namespace detail
}  // namespace gmls
