#include "krylov.hpp"
#include "rank_layout.hpp"
#include "solvers/linear_solver.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Holds KSP's solutions to the same test as the embedded solver's.
class KspSolver final : public SpreadSolver {
 public:
  KspSolver(const RankLayout& spread, const Operator& matrix, const SolveOptions& options)
      : ranks_(spread.peers()),
        options_(options),
        given_(matrix),
        scales_(matrix.rows()),
        residual_(matrix.rows()),
        correction_(matrix.rows()),
        residual_vector_(vector_on(ranks_, residual_)),
        correction_vector_(vector_on(ranks_, correction_)),
        matrix_(blank_matrix(ranks_, matrix.rows())),
        approaches_(approaches_for(ranks_.count(Offset{matrix.rows()}), options.solver)) {
    // An equation's diagonal is negative, and PETSc's preconditioners expect a positive one.
    for (Index row = 0; row < matrix.rows(); ++row)
      scales_[row] = -1 / row_of(matrix, row).absolute_sum();
    if (!ranks_.all(scales_.allFinite())) throw SingularMatrix("one of its rows is 0");
    spread.copy(
        matrix, [&](Index row) { return scales_[row]; }, matrix_);
    start();
  }

  void solve(const Eigen::Ref<const VectorXd>& right_side, VectorXd& solution,
             SolveReport& report) override {
    VectorXd side = scales_.cwiseProduct(right_side);
    const double unit = max_norm(ranks_, side);
    if (!std::isfinite(unit)) fail<NumericalError>("cannot solve: the right side is not finite");
    solution.setZero(side.size());
    report.solver = name_of(solver_, approaches_.front());
    if (unit == 0) return;
    side /= unit;
    while (!improve(side, solution, report)) {
      if (is_direct())
        throw SingularMatrix(fmt::format("its LU factors leave a residual of {:.1e}", reached_));
      if (approaches_.size() == 1) throw SolverStalled(reached_, report.iterations);
      approaches_.erase(approaches_.begin());
      start();
      report.solver = name_of(solver_, approaches_.front());
    }
    report.residual = std::max(report.residual, reached_);
    solution *= unit;
  }

 private:
  [[nodiscard]] bool is_direct() const { return approaches_.front() == Approach::direct; }

  void start() {
    ranks_.roll_call();
    solver_ = {};
    call(KSPCreate(ranks_.communicator(), solver_.place()));
    call(KSPSetOperators(solver_, matrix_, matrix_));
    configure(solver_, approaches_.front(), options_);
    call(KSPGetTolerances(solver_, &tolerance_, nullptr, nullptr, &most_iterations_));
    if (!is_direct()) return;
    probe_condition(given_.rows(), [&](const VectorXd& probe) {
      residual_ = probe;
      find_correction(tolerance_, 1);
      return max_norm(ranks_, correction_);
    });
  }

  /// Returns the count of iterations.
  PetscInt find_correction(double reduction, PetscInt most) {
    ranks_.roll_call();
    // The array has changed behind PETSc's back, and a vector remembers its norm.
    PetscScalar* values = nullptr;
    call(VecGetArray(residual_vector_, &values));
    call(VecRestoreArray(residual_vector_, &values));
    call(KSPSetTolerances(solver_, std::min(reduction, 0.5), PETSC_DEFAULT, PETSC_DEFAULT, most));
    call(KSPSolve(solver_, residual_vector_, correction_vector_));
    PetscInt iterations = 0;
    call(KSPGetIterationNumber(solver_, &iterations));
    return iterations;
  }

  /// Leaves the residual's vector in `residual_`.
  double residual_of(const VectorXd& side, const VectorXd& x) {
    residual_ = side - scales_.cwiseProduct(product(given_, x, options_.threads));
    return two_norm(ranks_, residual_);
  }

  /// Each round starts from the true residual. Returns whether that is small enough.
  bool improve(const VectorXd& side, VectorXd& x, SolveReport& report) {
    const double size = two_norm(ranks_, side);
    const double wanted = is_direct() ? 0 : tolerance_;
    const auto attainable = [&] { return attainable_residual(two_norm(ranks_, x) / size); };
    reached_ = residual_of(side, x) / size;
    constexpr int most_rounds = 4;
    PetscInt left = most_iterations_;
    for (int round = 0; round < most_rounds && left > 0; ++round) {
      if (reached_ <= std::max(wanted, 10 * attainable())) break;
      const PetscInt iterations = find_correction(0.5 * tolerance_ / reached_, left);
      if (!is_direct()) report.iterations += static_cast<int>(iterations);
      left -= iterations;
      VectorXd next = x + correction_;
      const double after = residual_of(side, next) / size;
      if (!(after < reached_)) break;
      reached_ = after;
      x.swap(next);
    }
    return reached_ <= std::max(wanted, 100 * attainable());
  }

  const Ranks& ranks_;
  SolveOptions options_;
  Operator given_;
  VectorXd scales_, residual_, correction_;
  OwnedVec residual_vector_, correction_vector_;
  OwnedMat matrix_;
  std::vector<Approach> approaches_;  ///< the one in use, and those left to try
  Owned<KSP, KSPDestroy> solver_;
  PetscReal tolerance_ = 0;
  PetscInt most_iterations_ = 0;
  double reached_ = 1;
};

}  // namespace

std::unique_ptr<SpreadSolver> make_ksp_solver(const RankLayout& spread, const Operator& matrix,
                                              const SolveOptions& options) {
  return std::make_unique<KspSolver>(spread, matrix, options);
}

}  // namespace gmls::detail
