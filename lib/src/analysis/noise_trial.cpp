#include "analysis/noise_trial.hpp"

#include <utility>

#include "cloud/generate.hpp"
#include "operators/distributed_layout.hpp"
#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

double about_normal(double uniform) { return uniform * (1 + 2 * std::pow(uniform * uniform, 4)); }

/// Between -1 and 1.
double scrambled(std::int64_t id) {
  auto bits = static_cast<std::uint64_t>(id) + 1;
  for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 29U)) * 0x9E3779B97F4A7C15U;
  return static_cast<double>(bits >> 11U) * 0x1p-52 - 1;
}

/// With a constant matrix, an explicit step is the exponential's series up to the order.
void step_by_series(const Operator& matrix, const StepOptions& step, Eigen::VectorXd& u) {
  Eigen::VectorXd sum = u;
  for (int power = time_order(step); power > 0; --power)
    sum = u + step.dt / power * product(matrix, sum, step.threads);
  u.swap(sum);
}

}  // namespace

Eigen::VectorXd noise(Index size) {
  Random random(7);
  Eigen::VectorXd values(size);
  for (double& value : values) value = about_normal(random.uniform(-1, 1));
  return values;
}

Eigen::VectorXd noise(const Operator& matrix) {
  if (!spread_of(matrix)) return noise(matrix.rows());
  const std::span<const std::int64_t> ids = spread_of(matrix)->ids();
  Eigen::VectorXd values(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) values[row] = about_normal(scrambled(ids[row]));
  return values;
}

double product_budget(const Operator& matrix) {
  const double entries =
      peers_of(matrix).sum(static_cast<double>(matrix.nonzeros() + matrix.rows()));
  return std::min(40000.0, 170 * std::max(1.0, std::pow(1e7 / entries, 1.5)));
}

NoiseTrial noise_trial(const Operator& matrix, const StepOptions& step, double growth_rate,
                       double steps, std::optional<double> start) {
  if (const std::optional<Operator> whole = gathered_if_small(matrix))
    return noise_trial(*whole, step, growth_rate, steps, start);
  constexpr int window_count = 12;
  constexpr double beyond_doubt = 1e5;
  const int length = std::max(1, static_cast<int>(steps / window_count));
  std::optional<Stepper> stepper;
  if (!spread_of(matrix)) stepper.emplace(System{matrix}, step);
  NoiseTrial trial{.last = noise(matrix)};
  if (start) trial.last.setConstant(*start);
  const auto largest = [&] {
    return stepper ? trial.last.lpNorm<Eigen::Infinity>() : max_norm(peers_of(matrix), trial.last);
  };
  trial.last /= largest();
  std::vector<double> windows;  // the largest logarithm of the norm in each
  double level = 0;
  for (int window = 0; window < window_count; ++window) {
    windows.push_back(-std::numeric_limits<double>::infinity());
    double size = 1;
    for (int k = 0; k < length; ++k) {
      stepper ? stepper->step(trial.last, 0) : step_by_series(matrix, step, trial.last);
      const double before = std::exchange(size, largest());
      if (size == 0) return {.rate = -700 / step.dt, .peak = trial.peak, .last = trial.last};
      const double change = std::log(size / before) - growth_rate * step.dt;
      level += change;
      windows.back() = std::max(windows.back(), level);
      trial.peak = std::max(trial.peak, std::exp(level));
      if (!(level < std::log(beyond_doubt))) {
        trial.grows = true;
        trial.rate =
            (window > 0 ? (level - windows[window - 1]) / (k + 1) : level / (k + 1)) / step.dt;
        return trial;
      }
      if (size > 1e-100 && size < 1e100 && k + 1 < length) continue;
      trial.last /= std::exchange(size, 1);
    }
  }
  const auto back = [&](int k) { return windows[window_count - k]; };
  trial.rate = (back(1) - back(3)) / (2 * length * step.dt);
  trial.grows = back(1) > back(2) && back(2) > back(3) && back(3) > back(5) &&
                back(1) - std::ranges::min(windows) > std::log(2.5);
  return trial;
}

}  // namespace gmls::detail
