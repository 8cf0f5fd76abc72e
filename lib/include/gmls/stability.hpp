#pragma once

#include <array>
#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "gmls/stepping.hpp"

namespace gmls {

/// What a verdict or a figure rests on.
enum class Certainty {
  proved,     ///< a theorem, whose conditions were checked on the matrix
  computed,   ///< all eigenvalues, or the whole inverse
  estimated,  ///< some eigenvalues, and a trial with noise
};

[[nodiscard]] std::string_view to_string(Certainty certainty);

struct Spectrum {
  /// All of them up to 1,000 unknowns; beyond that, estimates of the outer ones.
  std::vector<std::complex<double>> eigenvalues{};
  bool complete = false;
  std::complex<double> rightmost{};
  double radius = 0;
};

struct StabilityReport {
  bool stable = false;
  Certainty evidence = Certainty::estimated;
  StepOptions step{};  ///< as judged
  /// None: no limit. 0: no step is stable.
  std::optional<double> max_dt{};
  Spectrum spectrum{};
  double growth_rate = 0;  ///< the equation's own
  std::string reason{};
  std::string remedy{};  ///< if it is not stable
};

/// Judges a scheme on a system's matrix, for a run of this duration. With dt = 0 the question is
/// whether any step is stable.
[[nodiscard]] StabilityReport analyze_stability(const System& system, const StepOptions& options,
                                                double duration);

/// Norms of the powers of a step's matrix, P^-1 Q, with the equation's own growth divided out.
struct PowerGrowth {
  std::vector<std::int64_t> steps{};  ///< the powers: 1, 2, 3, 4, 6, 8, 12, ...
  std::vector<double> two_norm{};     ///< weighted by volume
  std::vector<double> max_norm{};
  /// Up to 700 unknowns, computed. Beyond that they are lower bounds, from noise.
  Certainty evidence = Certainty::estimated;
};

[[nodiscard]] PowerGrowth power_growth(const System& system, const StepOptions& options,
                                       double duration);
[[nodiscard]] PowerGrowth power_growth(const TwoLevelScheme& scheme, double duration);

/// Von Neumann's analysis of one row, as if every point had that row, for waves in one direction s.
struct WaveAnalysis {
  Index point = 0;
  double spacing = 0;
  std::vector<double> angles{};  ///< wave number x spacing, from 0 to pi
  std::vector<std::complex<double>> factors{};
  /// The modified equation: u_t + speed u_s = viscosity u_ss + dispersion u_sss + ...
  double speed = 0;
  double viscosity = 0;
  double dispersion = 0;
};

struct WaveOptions {
  Index point = 0;
  std::array<double, 3> direction{1, 0, 0};
  double spacing = 0;  ///< default: the distance to the nearest point of the row
  std::array<double, 3> periodic{};
};

/// `matrix` has a row and a column for each point of the cloud.
[[nodiscard]] WaveAnalysis analyze_waves(const Operator& matrix, const CloudView& cloud,
                                         const StepOptions& step, const WaveOptions& options);

}  // namespace gmls
