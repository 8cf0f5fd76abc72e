#include "analysis/step_limit.hpp"

#include "analysis/noise_trial.hpp"
#include "cloud/geometry.hpp"
#include "operators/sparse_tools.hpp"
#include "pde/coefficients.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace detail {
namespace {

using Complex = std::complex<double>;

/// How far the stability region reaches from 0 along a direction in the left half plane.
double reach_along(const StepOptions& step, Complex direction) {
  if (const std::optional<double> theta = theta_of(step))
    return -2 * direction.real() / (1 - 2 * *theta);
  const auto is_stable = [&](double length) {
    return std::abs(amplification_factor(step, length * direction)) <= 1 + 1e-12;
  };
  constexpr double stride = 0.125;
  double reach = 0;
  while (is_stable(reach + stride)) reach += stride;
  for (int halving = 1; halving < 40; ++halving) {
    if (is_stable(reach + std::ldexp(stride, -halving))) reach += std::ldexp(stride, -halving);
  }
  return reach;
}

double proved_limit(const OperatorVerdict& verdict, const StepOptions& step) {
  if (is_a_stable(step) && verdict.dissipates) return infinity;
  if (!verdict.monotone_dt) return 0;
  // The discs of such a matrix lie in the left half plane, which bounds every mode.
  if (is_a_stable(step)) return infinity;
  // Up to Euler's limit, each of these is a mean of powers of Euler's step.
  return *verdict.monotone_dt / (1 - theta_of(step).value_or(0));
}

/// Rounded down, so that the advice works as printed.
std::string safe_step(double limit) {
  const double unit = std::pow(10.0, std::floor(std::log10(limit)) - 2);
  return fmt::format("{:.3g}", std::floor(0.98 * limit / unit) * unit);
}

}  // namespace

double spectral_limit(std::span<const Complex> values, const StepOptions& step,
                      double growth_rate) {
  if (is_a_stable(step)) return infinity;
  double radius = 0;
  for (const Complex value : values) radius = std::max(radius, std::abs(value - growth_rate));
  double limit = infinity;
  for (const Complex value : values) {
    const Complex z{std::min(value.real() - growth_rate, 0.0), value.imag()};
    if (std::abs(z) > 1e-7 * radius)
      limit = std::min(limit, reach_along(step, z / std::abs(z)) / std::abs(z));
  }
  return limit * radius < 1e-5 ? 0 : limit;
}

bool amplifies_noise(const Operator& matrix, const StepOptions& step, const VerdictScope& horizon,
                     double transient) {
  const double steps = std::min({std::max(horizon.duration / step.dt, 240.0), 1500.0,
                                 product_budget(matrix) / stage_count(step.scheme)});
  const NoiseTrial trial = noise_trial(matrix, step, horizon.growth_rate, steps);
  return trial.grows || trial.peak > 4 * transient;
}

StepLimit step_limit(const Operator& matrix, const OperatorVerdict& verdict,
                     const StepOptions& step, const VerdictScope& horizon,
                     std::span<const Complex> symbols) {
  if (!verdict.stable) return {.cause = verdict.reason};
  const Spectrum& spectrum = verdict.spectrum;
  if (controls_error(step.scheme))
    return {infinity, verdict.evidence == Certainty::proved ? infinity : 0, ""};
  StepLimit limit{spectral_limit(spectrum.eigenvalues, step, horizon.growth_rate),
                  proved_limit(verdict, step),
                  "an eigenvalue then lies outside the scheme's stability region"};
  const auto lower = [&](double dt, const char* cause) {
    if (dt < limit.dt * (1 - 1e-9)) limit = {dt, limit.proved_dt, cause};
  };
  if (!symbols.empty()) {
    lower(spectral_limit(symbols, step, horizon.growth_rate),
          "von Neumann's amplification factor then exceeds 1");
  } else if (!spectrum.complete) {
    limit.dt *= 0.97;  // Ritz values approach the spectrum from inside
  }
  // Eigenvalues miss what a matrix that is not normal does on the way.
  StepOptions tried = step;
  tried.dt = limit.dt;
  if (limit.dt > 1.001 * limit.proved_dt && limit.dt < infinity && product_budget(matrix) > 2000 &&
      amplifies_noise(matrix, tried, horizon, verdict.transient)) {
    double stable = 0;
    for (int halving = 1; halving <= 7; ++halving) {
      tried.dt = stable + std::ldexp(limit.dt, -halving);
      if (tried.dt <= limit.proved_dt ||
          !amplifies_noise(matrix, tried, horizon, verdict.transient))
        stable = tried.dt;
    }
    lower(stable, "the powers of the step's matrix then grow, although no eigenvalue does");
  }
  limit.dt = std::max(limit.dt, limit.proved_dt);
  if (is_implicit(step) && horizon.growth_rate > 0 && spectrum.rightmost.real() > 0) {
    lower(0.5 / (theta_of(step).value_or(2.0 / 3) * spectrum.rightmost.real()),
          "the implicit step then nears its pole on the equation's growing mode");
    limit.proved_dt = std::min(limit.proved_dt, limit.dt);
  }
  return limit;
}

StabilityReport report_of(const OperatorVerdict& verdict, const StepLimit& limit,
                          const StepOptions& step, const VerdictScope& horizon) {
  constexpr double rounding = 1 + 1e-9;
  StabilityReport report{
      .stable = limit.dt > 0 && step.dt <= rounding * limit.dt,
      .evidence = verdict.spectrum.complete ? Certainty::computed : Certainty::estimated,
      .step = step,
      .spectrum = verdict.spectrum,
      .growth_rate = horizon.growth_rate};
  if (limit.dt < infinity) report.max_dt = limit.dt;
  const std::string_view name = to_string(step.scheme);
  if (report.stable && limit.proved_dt > 0 && step.dt <= rounding * limit.proved_dt) {
    report.evidence = Certainty::proved;
    report.reason = verdict.monotone_dt
                        ? "no weight off the diagonal is negative, so the maximum principle holds"
                        : "the matrix does not add energy";
  } else if (report.stable) {
    report.reason =
        verdict.spectrum.complete
            ? "every eigenvalue lies in the stability region, and noise does not grow"
            : "the outer eigenvalues lie in the stability region, and noise does not grow";
  } else if (!verdict.stable) {
    report.reason = verdict.reason;
    report.remedy = "no step or scheme cures that: stabilize the matrix";
  } else if (limit.dt == 0) {
    report.reason = fmt::format("{} is unstable at every step size: {}", name, limit.cause);
    report.remedy = "use the scheme rk4 or crank-nicolson";
  } else {
    report.reason = fmt::format("{} is unstable at dt = {:.6g}, past its limit of {:.6g}: {}", name,
                                step.dt, limit.dt, limit.cause);
    report.remedy = fmt::format("use dt = {} or less{}", safe_step(limit.dt),
                                is_a_stable(step) ? "" : ", or an implicit scheme such as bdf2");
  }
  return report;
}

}  // namespace detail

using namespace detail;

std::string_view to_string(Certainty certainty) {
  return std::array{"proved", "computed", "estimated"}.at(static_cast<int>(certainty));
}

StabilityReport analyze_stability(const System& system, const StepOptions& options,
                                  double duration) {
  check_step_options(options);
  require_square(system.matrix);
  if (!(duration > 0) || has_own_weights(options.scheme) ||
      (!system.volumes.empty() && std::ssize(system.volumes) != system.matrix.rows())) {
    throw UsageError(
        "cannot judge this system\n  give a positive duration, a scheme that takes a matrix, and "
        "a volume for each unknown or for none");
  }
  StepOptions step = options;
  if (step.scheme == Scheme::automatic) step.scheme = Scheme::rk4;
  const VerdictScope horizon{duration, system.growth_rate, step.threads};
  StabilityReport worst;
  for (const double time : sample_times(static_cast<bool>(system.matrix_at), duration, 3)) {
    const Operator matrix = system.matrix_at ? system.matrix_at(time) : system.matrix;
    const OperatorVerdict verdict = judge_operator(matrix, system.volumes, horizon);
    StabilityReport report =
        report_of(verdict, step_limit(matrix, verdict, step, horizon), step, horizon);
    if (time == 0 || report.max_dt.value_or(infinity) < worst.max_dt.value_or(infinity))
      worst = std::move(report);
  }
  if (system.matrix_at || system.nonlinear) worst.evidence = Certainty::estimated;
  return worst;
}

}  // namespace gmls
