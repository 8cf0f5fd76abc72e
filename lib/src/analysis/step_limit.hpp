#pragma once

#include "analysis/operator_verdict.hpp"

namespace gmls::detail {

/// The steps with which a scheme is stable on a stable operator. Infinite where all are.
struct StepLimit {
  double dt = 0;
  double proved_dt = 0;  ///< up to here by a theorem
  std::string cause;     ///< of instability past `dt`
};

/// The largest dt that keeps each of `values`, less the equation's growth, in the scheme's region.
[[nodiscard]] double spectral_limit(std::span<const std::complex<double>> values,
                                    const StepOptions& step, double growth_rate);

/// Whether steps of this size amplify noise far more than `transient`, which the operator does.
[[nodiscard]] bool amplifies_noise(const Operator& matrix, const StepOptions& step,
                                   const VerdictScope& horizon, double transient);

/// `symbols` are further values that must lie in the scheme's region.
[[nodiscard]] StepLimit step_limit(const Operator& matrix, const OperatorVerdict& verdict,
                                   const StepOptions& step, const VerdictScope& horizon,
                                   std::span<const std::complex<double>> symbols = {});

[[nodiscard]] StabilityReport report_of(const OperatorVerdict& verdict, const StepLimit& limit,
                                        const StepOptions& step, const VerdictScope& horizon);

}  // namespace gmls::detail
