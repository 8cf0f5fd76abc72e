#include <utility>

#include "analysis/noise_trial.hpp"
#include "gmls/error.hpp"
#include "gmls/stability.hpp"
#include "stepping/scheme.hpp"

// BLAS's own interface, which every LAPACK brings.
extern "C" void dgemm_(  // NOLINT(readability-identifier-naming)
    const char*, const char*, const int*, const int*, const int*, const double*, const double*,
    const int*, const double*, const int*, const double*, double*, const int*, std::size_t,
    std::size_t);

namespace gmls {
namespace {

using namespace detail;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index largest_dense = 700;

MatrixXd product(const MatrixXd& a, const MatrixXd& b) {
  const auto n = static_cast<int>(a.rows());
  const double one = 1;
  const double zero = 0;
  MatrixXd result(n, n);
  dgemm_("N", "N", &n, &n, &n, &one, a.data(), &n, b.data(), &n, &zero, result.data(), &n, 1, 1);
  // Numbers that underflow slow the next product down a hundredfold.
  return result.unaryExpr([](double x) { return std::abs(x) < 1e-100 ? 0 : x; });
}

double two_norm(const MatrixXd& matrix) {
  VectorXd x = noise(static_cast<Index>(matrix.cols())).normalized();
  double norm = 0;
  for (int round = 0; round < 200; ++round) {
    const VectorXd image = matrix * x;
    const double before = std::exchange(norm, image.stableNorm());
    if (norm - before <= 1e-5 * norm) break;
    x = (matrix.transpose() * (image / norm)).stableNormalized();
  }
  return norm;
}

struct Setting {
  Index size;
  bool has_memory;
  std::int64_t steps;
  double discount;  ///< for each step
  VectorXd roots;   ///< of the volumes
  double products;  ///< that a trial may take
};

PowerGrowth by_squaring(Stepper& stepper, const Setting& setting) {
  const Index n = setting.size;
  const Index states = setting.has_memory ? 2 * n : n;
  MatrixXd power = MatrixXd::Zero(states, states);
  for (Index column = 0; column < states; ++column) {
    VectorXd state = VectorXd::Unit(states, column);
    if (setting.has_memory) {
      stepper.set_previous(state.tail(n));
      state.tail(n) = state.head(n);
    }
    stepper.step(state.head(n), 0);
    power.col(column) = setting.discount * state;
  }
  PowerGrowth growth{.evidence = Certainty::computed};
  const auto record = [&](std::int64_t steps, const MatrixXd& whole) {
    const auto matrix = whole.topLeftCorner(n, n);
    growth.steps.push_back(steps);
    growth.max_norm.push_back(matrix.cwiseAbs().rowwise().sum().maxCoeff());
    growth.two_norm.push_back(
        two_norm(setting.roots.asDiagonal() * matrix * setting.roots.cwiseInverse().asDiagonal()));
    return growth.max_norm.back() < 1e100;
  };
  record(1, power);
  for (std::int64_t steps = 1; 2 * steps <= setting.steps; steps *= 2) {
    MatrixXd squared = product(power, power);
    if (!record(2 * steps, squared) ||
        (3 * steps <= setting.steps && !record(3 * steps, product(squared, power))))
      break;
    power = std::move(squared);
  }
  return growth;
}

PowerGrowth by_noise(Stepper& stepper, const Setting& setting) {
  PowerGrowth growth;
  // Noise of one size at every point is the nearest to the worst case for the maximum norm.
  VectorXd u = noise(setting.size).cwiseSign();
  if (setting.has_memory) stepper.set_previous(VectorXd::Zero(setting.size));
  const double start = setting.roots.norm();
  const auto last = std::min(setting.steps, static_cast<std::int64_t>(setting.products));
  double discount = 1;
  for (std::int64_t step = 1; step <= last; ++step) {
    stepper.step(u, 0);
    discount *= setting.discount;
    const std::int64_t odd_part = step / (step & -step);
    const double largest = discount * u.lpNorm<Eigen::Infinity>();
    if (odd_part > 3 && largest < 1e100) continue;
    growth.steps.push_back(step);
    growth.max_norm.push_back(largest);
    growth.two_norm.push_back(discount * u.cwiseProduct(setting.roots).norm() / start);
    if (largest >= 1e100) break;
  }
  return growth;
}

PowerGrowth measure(Stepper stepper, const Operator& matrix, const StepOptions& step,
                    double duration, double growth_rate, std::span<const double> volumes) {
  const Index size = matrix.rows();
  if (!(duration > 0) || (!volumes.empty() && std::ssize(volumes) != size))
    throw UsageError("cannot take the powers\n  give a positive duration, and all volumes or none");
  Setting setting{size,
                  step.scheme == Scheme::bdf2,
                  std::max<std::int64_t>(1, std::llround(std::min(duration / step.dt, 1e15))),
                  std::exp(-growth_rate * step.dt),
                  VectorXd::Ones(size),
                  product_budget(matrix) / (is_implicit(step) ? 30 : stage_count(step.scheme))};
  if (!volumes.empty()) setting.roots = VectorXd::Map(volumes.data(), size).cwiseSqrt();
  const bool is_small = size <= largest_dense && !controls_error(step.scheme);
  return is_small ? by_squaring(stepper, setting) : by_noise(stepper, setting);
}

}  // namespace

PowerGrowth power_growth(const System& system, const StepOptions& options, double duration) {
  PowerGrowth growth = measure(Stepper({system.matrix}, options), system.matrix, options, duration,
                               system.growth_rate, system.volumes);
  if (system.matrix_at || system.nonlinear) growth.evidence = Certainty::estimated;
  return growth;
}

PowerGrowth power_growth(const TwoLevelScheme& scheme, double duration) {
  return measure(Stepper(scheme), scheme.q,
                 {.scheme = scheme.p ? Scheme::implicit_euler : Scheme::euler, .dt = scheme.dt},
                 duration, 0, {});
}

}  // namespace gmls
