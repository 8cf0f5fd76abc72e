// Eigen has only the thresholded ILU, which reorders by minimum degree and is slow to set up.

#include "operators/sparse_tools.hpp"
#include "solvers/factors.hpp"

namespace gmls::detail {
namespace {

/// Single precision is enough for a preconditioner, and its solves are bound by memory.
struct Triangle {
  std::vector<Offset> offsets{0};
  std::vector<Index> columns;
  std::vector<float> weights;

  void add(Index column, double weight) {
    columns.push_back(column);
    weights.push_back(static_cast<float>(weight));
  }
  void end_row() { offsets.push_back(std::ssize(columns)); }
};

struct IncompleteLu final : Factors {
  Triangle lower, upper;
  std::vector<double> inverse_pivots;

  void solve(const Eigen::VectorXd& right_side, Eigen::VectorXd& solution) const override {
    const auto size = static_cast<Index>(inverse_pivots.size());
    solution.resize(size);
    double* x = solution.data();
    // The entry next to the diagonal comes last, as it waits for the row before.
    for (Index i = 0; i < size; ++i) {
      double sum = right_side[i];
      for (Offset k = lower.offsets[i]; k < lower.offsets[i + 1]; ++k)
        sum -= lower.weights[k] * x[lower.columns[k]];
      x[i] = sum;
    }
    for (Index i = size - 1; i >= 0; --i) {
      double sum = x[i];
      for (Offset k = upper.offsets[i + 1] - 1; k >= upper.offsets[i]; --k)
        sum -= upper.weights[k] * x[upper.columns[k]];
      x[i] = sum * inverse_pivots[i];
    }
  }
};

}  // namespace

std::unique_ptr<Factors> incomplete_factors(const Operator& matrix, double relaxation) {
  auto factors = std::make_unique<IncompleteLu>();
  Triangle& upper = factors->upper;
  const CsrView csr = csr_of(matrix);
  std::vector<double> work(csr.rows);
  std::vector<Index> owner(csr.rows, -1);
  for (Index i = 0; i < csr.rows; ++i) {
    const SparseRow row = row_of(csr, i);
    work[i] = 0;
    owner[i] = i;
    for (int k = 0; k < row.size(); ++k) {
      work[row.columns[k]] = row.weights[k];
      owner[row.columns[k]] = i;
    }
    const double diagonal = work[i];
    double dropped = 0;
    for (const Index j : row.columns) {
      if (j > i) upper.add(j, work[j]);
      if (j >= i) continue;
      const double multiple = work[j] * factors->inverse_pivots[j];
      factors->lower.add(j, multiple);
      for (Offset k = upper.offsets[j]; k < upper.offsets[j + 1]; ++k) {
        const Index column = upper.columns[k];
        (owner[column] == i ? work[column] : dropped) -= multiple * upper.weights[k];
      }
    }
    double pivot = work[i] + relaxation * dropped;
    // A pivot that collapses or changes sign would make the solves grow from row to row.
    constexpr double least_share = 0.2;
    if (!(pivot * diagonal > least_share * diagonal * diagonal))
      pivot = std::copysign(std::max(std::abs(diagonal), 0.1 * row.absolute_sum()), diagonal);
    if (pivot == 0) return nullptr;
    factors->inverse_pivots.push_back(1 / pivot);
    factors->lower.end_row();
    upper.end_row();
  }
  return factors;
}

}  // namespace gmls::detail
