#include "analysis/noise_trial.hpp"

#include <utility>

#include "cloud/generate.hpp"

namespace gmls::detail {

Eigen::VectorXd noise(Index size) {
  Random random(7);
  Eigen::VectorXd values(size);
  for (double& value : values) {
    const double uniform = random.uniform(-1, 1);
    value = uniform * (1 + 2 * std::pow(uniform * uniform, 4));
  }
  return values;
}

double product_budget(const Operator& matrix) {
  const auto entries = static_cast<double>(matrix.nonzeros() + matrix.rows());
  return std::min(40000.0, 170 * std::max(1.0, std::pow(1e7 / entries, 1.5)));
}

NoiseTrial noise_trial(const Operator& matrix, const StepOptions& step, double growth_rate,
                       double steps) {
  constexpr int window_count = 12;
  constexpr double beyond_doubt = 1e5;
  const int length = std::max(1, static_cast<int>(steps / window_count));
  Stepper stepper({matrix}, step);
  NoiseTrial trial{.last = noise(matrix.rows())};
  trial.last /= trial.last.lpNorm<Eigen::Infinity>();
  std::vector<double> windows;  // the largest logarithm of the norm in each
  double level = 0;
  for (int window = 0; window < window_count; ++window) {
    windows.push_back(-std::numeric_limits<double>::infinity());
    double size = 1;
    for (int k = 0; k < length; ++k) {
      stepper.step(trial.last, 0);
      const double before = std::exchange(size, trial.last.lpNorm<Eigen::Infinity>());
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
