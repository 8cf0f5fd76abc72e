#include "operators/distributed_layout.hpp"
#include "operators/sparse_tools.hpp"
#include "stepping/integrator.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace detail {
namespace {

/// t + dt and the next step's t differ by rounding.
bool same_time(const std::optional<double>& known, double time) {
  return known && std::abs(*known - time) <= 1e-15 * std::abs(time);
}

void require_step(const StepOptions& options) {
  check_step_options(options);
  if (options.dt == 0) fail<UsageError>("a Stepper needs a step\n  give a positive dt");
}

}  // namespace

ForcingSamples::ForcingSamples(Forcing forcing, Index size, std::vector<double> fractions)
    : forcing_(std::move(forcing)), fractions_(std::move(fractions)) {
  const std::vector<Index>& rows = forcing_.rows;
  if ((constant() != nullptr && std::ssize(forcing_.constant) != size) ||
      std::ranges::any_of(rows, [&](Index row) { return row < 0 || row >= size; })) {
    fail<UsageError>(
        "the forcing does not fit a system of {} unknowns\n"
        "  give a constant for each or for none, and only rows that exist",
        size);
  }
  if (forcing_.varying)
    samples_.assign(fractions_.size(), std::vector<double>(rows.empty() ? size : rows.size()));
}

void ForcingSamples::sample(double time, double dt) {
  if (samples_.empty()) return;
  const bool reuse = same_time(last_time_, time + fractions_.front() * dt);
  if (reuse) samples_.front().swap(samples_.back());
  last_time_.reset();
  for (std::size_t k = reuse ? 1 : 0; k < samples_.size(); ++k)
    forcing_.varying(time + fractions_[k] * dt, samples_[k]);
  last_time_ = time + fractions_.back() * dt;
}

void ForcingSamples::add_varying(std::span<const double> weights, double factor,
                                 double* out) const {
  const std::vector<Index>& rows = forcing_.rows;
  for (std::size_t k = 0; k < samples_.size(); ++k) {
    const double weight = factor * weights[k];
    for (std::size_t i = 0; i < samples_[k].size() && weight != 0; ++i)
      out[rows.empty() ? i : rows[i]] += weight * samples_[k][i];
  }
}

const Operator& MatrixInTime::operator()(double time) {
  if (!at_ || same_time(time_, time)) return matrix_;
  Operator next = at_(time);
  if (next.rows() != matrix_.rows() || next.cols() != matrix_.cols())
    fail<UsageError>("the matrix changes its size at t = {}\n  keep it the same", time);
  time_ = time;
  return matrix_ = std::move(next);
}

}  // namespace detail

using namespace detail;

Stepper::Stepper(System system, const StepOptions& options) {
  require_step(options);
  if (is_implicit_pair(options.scheme) && (!system.nonlinear || options.scheme == Scheme::ark4)) {
    if (!spread_of(system.matrix)) require_square(system.matrix);
    integrator_ = make_stage_integrator(std::move(system), options);
    return;
  }
  if (const auto& spread = spread_of(system.matrix)) {
    integrator_ = spread->integrator(system, options);
    return;
  }
  require_square(system.matrix);
  if (has_own_weights(options.scheme)) {
    fail<UsageError>(
        "the scheme {} chooses its own weights, so it cannot take a matrix\n"
        "  use a Simulation, or Scheme::euler on such weights",
        to_string(options.scheme));
  }
  if (is_implicit(options) && system.nonlinear) {
    fail<UsageError>("the scheme {} cannot take a nonlinear term\n  use ark4, or an explicit one",
                     to_string(options.scheme));
  }
  const bool is_plain = !system.nonlinear && !system.matrix_at;
  if (const std::optional<double> theta = theta_of(options); theta && is_plain) {
    integrator_ = make_two_level(theta_scheme(system.matrix, options.dt, *theta),
                                 std::move(system.forcing), options.threads);
  } else {
    integrator_ = is_implicit(options) ? make_linear_multistep(system, options)
                                       : make_runge_kutta(system, options);
  }
}

Stepper::Stepper(TwoLevelScheme scheme, Forcing forcing, int threads) {
  require_step({.dt = scheme.dt, .theta = scheme.theta});
  require_square(scheme.q);
  if (scheme.p && scheme.p->rows() != scheme.q.rows()) {
    fail<UsageError>("P has {} rows, and Q has {}\n  give them one size", scheme.p->rows(),
                     scheme.q.rows());
  }
  integrator_ = make_two_level(std::move(scheme), std::move(forcing), threads);
}

Stepper::Stepper(Stepper&& other) noexcept = default;
Stepper& Stepper::operator=(Stepper&& other) noexcept = default;
Stepper::~Stepper() = default;

void Stepper::step(Eigen::Ref<Eigen::VectorXd> u, double time) {
  if (u.size() != integrator_->size) {
    fail<UsageError>("there are {} values for {} unknowns\n  give one for each", u.size(),
                     integrator_->size);
  }
  integrator_->step(u, time);
}

std::int64_t Stepper::steps() const { return integrator_->steps; }
const Eigen::VectorXd& Stepper::previous() const { return integrator_->previous; }

void Stepper::set_previous(Eigen::VectorXd state) {
  if (state.size() != 0 && state.size() != integrator_->size) {
    fail<UsageError>("there are {} values for {} unknowns\n  give one for each, or none",
                     state.size(), integrator_->size);
  }
  integrator_->previous = std::move(state);
}

}  // namespace gmls
