#include <fmt/format.h>

#include "bench.hpp"
#include "gmls/stencil.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {

void run_apply(const Settings& settings) {
  fmt::print(
      "\n| dim, degree, K | apply | Eigen | times Eigen | times Eigen, both on 2 threads |\n"
      "|---|---|---|---|---|\n");
  for (const int index : settings.cases) {
    const Case& job = cases.at(index);
    const Cloud cloud = job.cloud(settings.points);
    const Operator op = build_operator(cloud, laplacian(), job.options(0));
    const Eigen::SparseMatrix<double, Eigen::RowMajor> matrix = op.matrix();
    const Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(cloud.size(), 0, 1);
    Eigen::VectorXd result(cloud.size());
    const auto product = [&](bool ours, int threads) {
      return [&, ours, threads] {
        constexpr int products = 10;
        Eigen::setNbThreads(threads);
        detail::Stopwatch stopwatch;
        for (int i = 0; i < products; ++i) {
          if (ours) {
            op.apply(values, result, threads);
          } else {
            result.noalias() = matrix * values;
          }
        }
        return Timing{.weights = 1e6 * stopwatch.lap() / products / cloud.size()};
      };
    };
    const std::vector<Timing> best =
        race({product(true, 1), product(false, 1), product(true, 2), product(false, 2)},
             2 * settings.rounds);
    fmt::print("| {} | {:.4f} | {:.4f} | {:.2f} | {:.2f} |\n", job.name(), best[0].total(),
               best[1].total(), best[1].total() / best[0].total(),
               best[3].total() / best[2].total());
  }
}

}  // namespace gmls::bench
