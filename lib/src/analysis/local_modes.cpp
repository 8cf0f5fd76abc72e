#include "analysis/local_modes.hpp"

#include "analysis/noise_trial.hpp"
#include "cloud/geometry.hpp"
#include "operators/sparse_tools.hpp"
#include "solvers/linear_solver.hpp"

namespace gmls::detail {

std::optional<Eigen::VectorXd> find_growing_mode(const Operator& matrix, double growth_rate,
                                                 int threads) {
  // A rate within a factor of 4 of a shift grows by 5/3 in each round, which is 2e5 in all.
  constexpr double shift_ratio = 16;
  constexpr int rounds = 24;
  constexpr double explosion = 1e3;
  constexpr double lowest_share = 0.01;  // of a row's size, for a mode that spans several rows
  const Communicator& peers = peers_of(matrix);
  double least = infinity;
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (const double size = row_of(matrix, row).absolute_sum(); size > 0)
      least = std::min(least, size);
  }
  const double largest = max_norm(matrix);
  for (double shift = lowest_share * peers.min(least); shift < largest; shift *= shift_ratio) {
    Eigen::VectorXd v = noise(matrix);
    const double start = max_norm(peers, v);
    try {
      LinearSolver solver(spread_over(spread_of(matrix), shifted(matrix, -shift - growth_rate, 1)),
                          {.tolerance = 1e-6, .threads = threads});
      for (int round = 0; round < rounds && max_norm(peers, v) < explosion * explosion * start;
           ++round)
        v += 2 * shift * solver(v);
    } catch (const NumericalError&) {
      continue;  // the shifts beside this one see its modes too
    }
    if (max_norm(peers, v) > explosion * start) return v;
  }
  return std::nullopt;
}

}  // namespace gmls::detail
