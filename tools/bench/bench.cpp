#include "bench.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cloud/generate.hpp"
#include "gmls/stencil.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {

std::string Case::name() const { return fmt::format("{}, {}, {}", dimension, degree, neighbors); }

Cloud Case::cloud(Index points) const {
  const auto per_side = static_cast<Index>(std::lround(std::pow(points, 1.0 / dimension)));
  return detail::jittered_grid(dimension, per_side, 0.3);
}

std::vector<Functional> Case::functionals() const {
  return parse_functionals("gradient,laplacian", dimension);
}

StencilOptions Case::options(int threads, Method method) const {
  return {.degree = degree, .neighbors = neighbors, .method = method, .threads = threads};
}

Timing time_build(const Case& job, const Cloud& cloud, int threads, Method method) {
  detail::Stopwatch stopwatch;
  const OperatorSet built = build_operators(cloud, job.functionals(), job.options(threads, method));
  // Whatever the call takes beyond the search counts against the weights.
  const double seconds = stopwatch.lap();
  const double search = built.report.search_seconds;
  return {1e6 * search / cloud.size(), 1e6 * (seconds - search) / cloud.size()};
}

std::vector<Timing> race(const std::vector<std::function<Timing()>>& contenders, int rounds) {
  std::vector<Timing> best(contenders.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      const Timing timing = contenders[i]();
      if (round == 0 || timing.total() < best[i].total()) best[i] = timing;
    }
  }
  return best;
}

}  // namespace gmls::bench
