#include "solvers/newton.hpp"

#include <exception>

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Steps that shrink by less than this call for a new Jacobian.
constexpr double slow_contraction = 0.2;
/// A step that is this many tolerances long, and cannot be improved on, is the residual's rounding.
constexpr double rounding_slack = 1e3;

class NewtonIteration {
 public:
  NewtonIteration(NonlinearProblem& problem, VectorXd& x, const NewtonOptions& options)
      : problem_(problem),
        x_(x),
        options_(options),
        residual_(problem.residual(x)),
        step_(problem.step_for(residual_)),
        is_fresh_(options.is_linearized) {}

  void run(std::vector<double>* history) {
    for (int iteration = 0; iteration < options_.max_iterations; ++iteration) {
      if (history != nullptr) history->push_back(residual_.norm());
      units_ = problem_.units(x_ + step_);
      // An old Jacobian may give a short step for a large residual.
      if (largest(step_) <= (is_fresh_ || iteration > 0 ? 1 : 0.1) * options_.tolerance ||
          advance()) {
        x_ += step_;
        return;
      }
    }
    fail<NumericalError>("Newton's method is still moving after {} steps", options_.max_iterations);
  }

 private:
  [[nodiscard]] double largest(const VectorXd& step) const {
    return step.cwiseQuotient(units_).lpNorm<Eigen::Infinity>();
  }

  void refresh() {
    if (problem_.linearize(x_)) step_ = problem_.step_for(residual_);
    is_fresh_ = true;
  }

  /// Takes the step or a part of it, or renews the Jacobian. Returns whether the step that is left
  /// is the last.
  bool advance() {
    for (double damping = 1;; damping /= 2) {
      std::exception_ptr failure;
      try {
        VectorXd residual = problem_.residual(x_ + damping * step_);
        VectorXd next = problem_.step_for(residual);
        const double contraction =
            next.cwiseQuotient(units_).norm() / step_.cwiseQuotient(units_).norm();
        if (contraction <= 1 - damping / 4) {
          x_ += damping * step_;
          residual_.swap(residual);
          step_.swap(next);
          is_fresh_ = false;
          if (damping == 1 &&
              largest(step_) * contraction <= (1 - contraction) * options_.tolerance / 10)
            return true;
          if (contraction > slow_contraction) refresh();
          return false;
        }
      } catch (const NumericalError&) {
        failure = std::current_exception();
      }
      if (!is_fresh_) {
        refresh();
        return false;
      }
      if (!failure && largest(step_) <= std::min(rounding_slack * options_.tolerance, 1e-6))
        return true;
      if (damping > options_.least_damping) continue;
      if (failure) std::rethrow_exception(failure);
      throw NumericalError("no part of Newton's step brings it nearer to a solution");
    }
  }

  NonlinearProblem& problem_;
  VectorXd& x_;
  const NewtonOptions& options_;
  VectorXd residual_, step_, units_;
  bool is_fresh_;
};

}  // namespace

void solve_by_newton(NonlinearProblem& problem, VectorXd& x, const NewtonOptions& options,
                     std::vector<double>* history) {
  NewtonIteration(problem, x, options).run(history);
}

}  // namespace gmls::detail
