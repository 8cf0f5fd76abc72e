#include <fmt/format.h>

#include "bench.hpp"
#include "cloud/generate.hpp"
#include "gmls/stencil.hpp"

namespace gmls::bench {
namespace {

/// The largest difference in a row, relative to that row's largest weight.
double disagreement(const OperatorSet& built, const std::vector<double>& baseline, int neighbors) {
  double worst = 0;
  const double* theirs = baseline.data();
  for (Index row = 0; row < built.operators.front().rows(); ++row) {
    for (const Operator& op : built.operators) {
      const Eigen::Map<const Eigen::VectorXd> reference(theirs, neighbors);
      theirs += neighbors;
      if (op.row_offsets()[row + 1] - op.row_offsets()[row] != neighbors) continue;
      const Eigen::Map<const Eigen::VectorXd> ours(&op.weights()[op.row_offsets()[row]], neighbors);
      worst = std::max(worst, (ours - reference).lpNorm<Eigen::Infinity>() /
                                  reference.lpNorm<Eigen::Infinity>());
    }
  }
  return worst;
}

Cloud shuffled(const Cloud& cloud) {
  return detail::reordered(cloud, detail::Random(2).permutation(cloud.size()));
}

}  // namespace

void run_cases(const Settings& settings) {
  fmt::print(
      "\n| dim, degree, K | search | weights | baseline search | baseline weights | weights, times "
      "baseline | both, times baseline | 2 threads, times 1 | shuffled / sorted | SIMD rows | "
      "difference |\n|---|---|---|---|---|---|---|---|---|---|---|\n");
  for (const int index : settings.cases) {
    const Case& job = cases.at(index);
    const Cloud cloud = job.cloud(settings.points);
    const Cloud mixed = shuffled(cloud);
    const std::vector<Timing> best =
        race({[&] { return time_build(job, cloud, 1); }, [&] { return time_build(job, cloud, 2); },
              [&] { return time_build(job, mixed, 1); }},
             settings.rounds);
    std::vector<double> reference;
    const Timing baseline =
        race({[&] { return time_baseline(job, cloud, reference); }}, (settings.rounds + 3) / 4)[0];
    const OperatorSet built = build_operators(cloud, job.functionals(), job.options(1));
    const Timing& ours = best[0];
    fmt::print(
        "| {} | {:.3f} | {:.3f} | {:.2f} | {:.2f} | {:.1f} | {:.1f} | {:.2f} | {:.2f} | {:.2f}% | "
        "{:.0e} |\n",
        job.name(), ours.search, ours.weights, baseline.search, baseline.weights,
        baseline.weights / ours.weights, baseline.total() / ours.total(),
        ours.total() / best[1].total(), best[2].total() / ours.total(),
        100.0 * built.report.simd_rows / cloud.size(),
        disagreement(built, reference, job.neighbors));
  }
}

void run_methods(const Settings& settings) {
  fmt::print(
      "\n| dim, degree, K | gmls | auto | auto / gmls | rows replaced | rbf-fd "
      "|\n|---|---|---|---|---|---|\n");
  for (const int index : settings.cases) {
    const Case& job = cases.at(index);
    const Cloud cloud = job.cloud(settings.points);
    const auto with = [&](Method method) {
      return [&, method] { return time_build(job, cloud, 1, method); };
    };
    const std::vector<Timing> best =
        race({with(Method::gmls), with(Method::automatic), with(Method::rbf_fd)},
             (settings.rounds + 1) / 2);
    const Operator op = build_operator(cloud, laplacian(), job.options(0, Method::automatic));
    Index replaced = 0;
    for (Index row = 0; row < op.rows(); ++row)
      replaced += op.certificate().row(row).repairs != 0 ? 1 : 0;
    fmt::print("| {} | {:.2f} | {:.2f} | {:.2f} | {:.1f}% | {:.2f} |\n", job.name(),
               best[0].total(), best[1].total(), best[1].total() / best[0].total(),
               100.0 * replaced / op.rows(), best[2].total());
  }
}

void run_scale(const Settings& settings) {
  const Case& job = cases.front();
  const auto random_points = [&](Index count) {
    detail::Random random(1);
    Cloud cloud{.dimension = job.dimension};
    cloud.coordinates.resize(Offset{count} * job.dimension);
    for (double& x : cloud.coordinates) x = random.uniform();
    return cloud;
  };
  const Cloud small = random_points(settings.points);
  const Cloud large = random_points(settings.large_points);
  const auto fastest = [&](const Cloud& cloud, int rounds) {
    return race({[&] { return time_build(job, cloud, 1, Method::automatic); }}, rounds)[0];
  };
  const Timing few = fastest(small, 3 * settings.rounds);
  const Timing many = fastest(large, (settings.rounds + 1) / 2);
  fmt::print(
      "\n| random points | search | weights | time a point, relative |\n|---|---|---|---|\n");
  fmt::print("| {} | {:.3f} | {:.3f} | 1 |\n", small.size(), few.search, few.weights);
  fmt::print("| {} | {:.3f} | {:.3f} | {:.2f} |\n", large.size(), many.search, many.weights,
             many.total() / few.total());

  const double peak = peak_memory() / large.size();
  const Operator op = build_operator(small, laplacian());
  const double operators = job.dimension + 1;
  const double arrays = job.dimension * 8.0 + 8 + (4 + 8 * operators) * op.nonzeros() / op.rows();
  const double certificates = 8 + 26 * operators;
  fmt::print(
      "\nPeak memory: {:.0f} bytes a point; {:.2f} times the cloud and the result, and {:.2f} "
      "times those without the certificates\n",
      peak, peak / (arrays + certificates), peak / arrays);
}

}  // namespace gmls::bench
