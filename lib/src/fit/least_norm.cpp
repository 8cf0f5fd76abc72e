#include "fit/least_norm.hpp"

#include <numeric>

namespace gmls::detail {

bool LeastNormSolver::factorize(const Basis& basis, const Patch& patch,
                                std::span<const double> kernel) {
  rows_ = static_cast<lapack_int>(patch.scaled.size());
  rank_ = 0;
  if (rows_ == 0) return false;
  const lapack_int columns = basis.size();

  // Heavy rows first: Householder QR is then accurate however widely the kernel's values differ.
  order_.resize(rows_);
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::sort(
      order_, [&](int a, int b) { return kernel[a] != kernel[b] ? kernel[a] > kernel[b] : a < b; });
  roots_.resize(rows_);
  matrix_.resize(static_cast<std::size_t>(rows_) * columns);
  for (lapack_int i = 0; i < rows_; ++i) {
    roots_[i] = std::sqrt(kernel[order_[i]]);
    patch.sample(basis, order_[i], roots_[i], &matrix_[i], rows_);
  }

  pivots_.assign(columns, 0);
  reflectors_.resize(columns);
  work_.resize(static_cast<std::size_t>(columns + 1) * 66);
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, rows_, columns, matrix_.data(), rows_, pivots_.data(),
                      reflectors_.data(), work_.data(), static_cast<lapack_int>(work_.size()));

  // Pivot k is made of rows k and later, and is rounding noise if it is tiny beside their size.
  constexpr double rank_tolerance = 1e-13;
  while (rank_ < std::min(rows_, columns) && roots_[rank_] > 0 &&
         std::abs(matrix_[static_cast<std::size_t>(rank_) * (rows_ + 1)]) >
             rank_tolerance * roots_[rank_]) {
    ++rank_;
  }
  return rank_ == columns;
}

void LeastNormSolver::solve(std::span<const double> wanted, std::span<double> weights) {
  solution_.assign(rows_, 0);
  if (rank_ > 0) {
    for (lapack_int i = 0; i < rank_; ++i) solution_[i] = wanted[pivots_[i] - 1];
    LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'T', 'N', rank_, 1, matrix_.data(), rows_,
                        solution_.data(), rows_);
    // The least workspace selects the unblocked code, which is the faster for one column.
    LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'N', rows_, 1, rank_, matrix_.data(), rows_,
                        reflectors_.data(), solution_.data(), rows_, work_.data(), 1);
  }
  for (lapack_int i = 0; i < rows_; ++i) weights[order_[i]] = roots_[i] * solution_[i];
}

}  // namespace gmls::detail
