#pragma once

#include "gmls/stability.hpp"

namespace gmls::detail {

/// Whether u' = A u is stable, whatever the scheme.
struct OperatorVerdict {
  bool stable = true;
  Certainty evidence = Certainty::estimated;
  std::string reason{};
  Spectrum spectrum{};
  /// No weight off the diagonal is negative, and no row sums to more than the growth rate. Then
  /// Euler's step keeps the maximum principle up to this dt.
  std::optional<double> monotone_dt{};
  /// Gershgorin's discs show that the energy does not grow.
  bool dissipates = false;
  double trial_dt = 0;     ///< at which RK4 shows what the operator itself does
  double transient = 1;    ///< the most that noise grew
  bool covers_run = true;  ///< the trial with noise lasted as long as the run will
};

struct VerdictScope {
  double duration = 0;
  double growth_rate = 0;
  int threads = 0;
  /// Noise that grows by more is an instability, even if it decays later.
  double max_transient = std::numeric_limits<double>::infinity();
  /// Its spectrum is near the real axis, where a growing mode can be searched for with shifts.
  bool is_diffusive = false;
};

[[nodiscard]] bool dissipates_energy(const Operator& matrix, std::span<const double> volumes,
                                     double growth_rate);
[[nodiscard]] OperatorVerdict judge_operator(const Operator& matrix,
                                             std::span<const double> volumes,
                                             const VerdictScope& horizon);

/// "-1.5 + 2i".
[[nodiscard]] std::string to_text(std::complex<double> value);

}  // namespace gmls::detail
