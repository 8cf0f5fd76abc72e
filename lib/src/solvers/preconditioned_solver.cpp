#include "solvers/preconditioned_solver.hpp"

#include "cloud/geometry.hpp"
#include "operators/sparse_tools.hpp"
#include "solvers/bicgstab.hpp"
#include "solvers/graph.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Up to this many rows, LU costs about as much as one iterative solve.
constexpr Index small_rows = 1000;
/// Factorizing takes about as long as iterations on this many times width^3 non-zeros, where the
/// width is that of the matrix's graph. Beyond the second number it takes minutes and gigabytes.
constexpr double factoring_cost = 1.5;
constexpr Index largest_width = 2000;
/// So many iterations are tried before the width is looked at.
constexpr int first_iterations = 150;
/// LU takes this many times as long as Cholesky's factors, and each solve with it about as long as
/// the second number of iterations.
constexpr double lu_cost = 4;
constexpr int lu_solve_iterations = 4;

}  // namespace

PreconditionedSolver::PreconditionedSolver(
    Operator matrix, bool is_symmetric,
    const std::function<std::unique_ptr<Factors>()>& precondition, const SolveOptions& options,
    std::string name)
    : matrix_(std::move(matrix)),
      is_symmetric_(is_symmetric),
      options_(options),
      scales_(matrix_.rows()),
      report_{std::move(name)} {
  check_solve_options(options);
  bool has_diagonal = true;
  for (Index i = 0; i < matrix_.rows(); ++i) {
    scales_[i] = 1 / row_of(matrix_, i).absolute_sum();
    has_diagonal = has_diagonal && row_of(matrix_, i).at(i) > 0;
  }
  if (!precondition || !has_diagonal || options.solver == Solver::direct ||
      (options.solver == Solver::automatic && matrix_.rows() <= small_rows)) {
    general_.emplace(matrix_, options);
  } else {
    preconditioner_ = precondition();
  }
}

SolveReport PreconditionedSolver::report() const {
  if (!general_) return report_;
  SolveReport result = general_->report();
  result.iterations += report_.iterations;
  return result;
}

// Eigen's stops by the residual without the rows' scales, which misses the softer of two materials.
int PreconditionedSolver::conjugate_gradients(VectorXd residual, double reduction, int iterations,
                                              VectorXd& x) const {
  const double target = reduction * residual.cwiseProduct(scales_).norm();
  x.setZero(residual.size());
  VectorXd direction = x;
  VectorXd image = x;
  double energy = 1;
  int count = 0;
  for (; count < iterations && residual.cwiseProduct(scales_).norm() > target; ++count) {
    preconditioner_->solve(residual, image);
    const double before = std::exchange(energy, residual.dot(image));
    direction = image + energy / before * direction;
    matrix_.apply(direction, image, options_.threads);
    const double length = energy / direction.dot(image);
    if (!(length > 0)) break;
    x += length * direction;
    residual -= length * image;
  }
  return count;
}

bool PreconditionedSolver::iterate(const VectorXd& side, VectorXd& x, double tolerance,
                                   int iterations) {
  if (!side.allFinite()) fail<NumericalError>("cannot solve: the right side is not finite");
  // In units of 1, so that a solution that has decayed does not underflow when it is squared.
  const double unit = side.cwiseProduct(scales_).lpNorm<Eigen::Infinity>();
  if (x.size() != side.size() || unit < std::numeric_limits<double>::min()) x.setZero(side.size());
  if (unit < std::numeric_limits<double>::min()) return true;
  const double size = (side / unit).cwiseProduct(scales_).norm();
  VectorXd change;
  // Each round starts from the true residual, which the recurrence drifts away from.
  for (double before = infinity;;) {
    const VectorXd residual = (side - product(matrix_, x, options_.threads)) / unit;
    const double reached = residual.cwiseProduct(scales_).norm() / size;
    const double floor = attainable_residual((x / unit).norm() / size);
    const bool has_stalled = iterations <= 0 || !(reached < before / 2);
    if (reached <= std::max(tolerance, (has_stalled ? 100 : 2) * floor)) {
      report_.residual = std::max(report_.residual, reached);
      return true;
    }
    if (has_stalled) return false;
    const double reduction = std::min(0.1, 0.5 * std::max(tolerance, floor) / reached);
    const int count = is_symmetric_ ? conjugate_gradients(residual, reduction, iterations, change)
                                    : bicgstab(matrix_, *preconditioner_, residual, reduction,
                                               iterations, options_.threads, change);
    iterations -= count;
    report_.iterations += count;
    excess_ += count;
    if (change.allFinite()) x += unit * change;
    before = reached;
  }
}

int PreconditionedSolver::iterations_left() {
  const int spent = is_symmetric_ ? report_.iterations : excess_;
  if (spent < first_iterations) return first_iterations - spent;
  if (width_ == 0) width_ = sweep(matrix_).width;
  if (options_.solver != Solver::automatic || width_ > largest_width)
    return options_.max_iterations;
  return static_cast<int>((is_symmetric_ ? 1 : lu_cost) * factoring_cost * std::pow(width_, 3) /
                          static_cast<double>(matrix_.nonzeros())) -
         spent;
}

bool PreconditionedSolver::factorize() {
  if (width_ == 0) width_ = sweep(matrix_).width;
  if (!is_symmetric_ || options_.solver == Solver::iterative || width_ > largest_width)
    return false;
  preconditioner_ = cholesky_factors(matrix_);
  report_.solver = "cholesky";
  is_exact_ = true;
  return preconditioner_ != nullptr;
}

void PreconditionedSolver::solve(const VectorXd& side, VectorXd& solution, double tolerance) {
  if (general_) return general_->solve(side, solution);
  excess_ = std::max(0, excess_ - lu_solve_iterations);
  for (int allowed = options_.max_iterations; !is_exact_;) {
    const int count = std::min(allowed, iterations_left());
    const int before = report_.iterations;
    if (count > 0 && iterate(side, solution, tolerance, count)) return;
    allowed -= report_.iterations - before;
    if (count > 0 && report_.iterations - before >= count) continue;
    if (!factorize()) break;
  }
  // With exact factors, the iterations only refine.
  constexpr int refinements = 10;
  if (preconditioner_ && is_exact_ && iterate(side, solution, tolerance, refinements)) return;
  preconditioner_.reset();
  general_.emplace(matrix_, options_).solve(side, solution);
}

void PreconditionedSolver::approximate(const VectorXd& side, VectorXd& solution, double tolerance,
                                       int iterations) {
  if (general_) return general_->solve(side, solution);
  iterate(side, solution, tolerance, iterations);
}

}  // namespace gmls::detail
