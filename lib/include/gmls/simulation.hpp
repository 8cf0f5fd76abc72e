#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "gmls/equation.hpp"
#include "gmls/stability.hpp"

namespace gmls {

struct TimeOptions {
  double end = 0;  ///< the run starts at t = 0
  /// A dt that does not divide `end` is shortened until it does.
  StepOptions step{};
  /// The strength of the order-preserving viscosity, or 0. Default: chosen from the spectrum.
  std::optional<double> stabilization{};
  /// Adds the first-order term viscosity |velocity| h times the Laplacian.
  double viscosity = 0;
  double largest_dt = 0;  ///< if positive, a limit on the step that is chosen
  int frames = 0;         ///< besides the first; default: 50, or one for each step
  bool force = false;     ///< run even if that is unstable
  /// Instead of `frames`, which are evenly spaced: their times, ascending. The end is one too.
  std::vector<double> times{};
};

/// The solution at one time, with a value for each point of the cloud.
struct Frame {
  double time = 0;
  Eigen::VectorXd u{};
  /// For a restart: u_t if the problem has an inertia, or else BDF2's last change over dt.
  Eigen::VectorXd rate{};
  std::vector<double> probes{};  ///< u at OutputOptions::probes
};

struct RunResult {
  Frame last{};
  std::int64_t steps = 0;
  double dt = 0;                      ///< for a scheme that controls its error, the mean
  std::optional<ErrorNorms> error{};  ///< at the end, if the equation has an exact solution
  std::vector<std::string> warnings{};
  /// These two are as SpaceOptions::output asks. Both count from the run's start or restart.
  std::optional<ErrorEstimate> estimate{};
  std::optional<Balance> balance{};
  /// Of a linear wave, at the start and the end: the integral of
  /// (inertia u_t^2 + grad u . diffusion grad u + reaction u^2) / 2, with a Robin condition's part.
  std::optional<std::array<double, 2>> energy{};
};

/// The viscosity that was added. docs/time-stepping.md defines both forms.
struct Stabilization {
  double strength = 0;
  bool symmetric = false;
};

/// What `gmls stability` prints beyond the verdict.
struct Diagnostics {
  PowerGrowth growth{};
  std::optional<WaveAnalysis> waves{};  ///< near the cloud's middle, along the flow
  /// With an exact solution: the largest error of one step from it, over dt; and Lax's bound on
  /// the error, which is that times the duration and the largest maximum norm in `growth`.
  std::optional<double> truncation_error{};
  std::optional<double> error_bound{};
};

/// A time-dependent problem: discretized and judged on construction. One object serves one thread.
class Simulation {
 public:
  /// Throws for a problem that is ill-posed, but not for a scheme that is unstable.
  Simulation(const CloudView& cloud, const Equation& equation, const TimeOptions& time,
             const SpaceOptions& space = {});
  /// Of several unknowns, whose coefficients may read each other.
  [[nodiscard]] static Simulation coupled(const CloudView& cloud,
                                          std::span<const Equation> equations,
                                          const TimeOptions& time, const SpaceOptions& space = {});
  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// Has the scheme and the step that were chosen.
  [[nodiscard]] const StabilityReport& stability() const;
  [[nodiscard]] Stabilization stabilization() const;
  [[nodiscard]] SpaceReport space() const;
  /// The share of the domain that each point stands for. In the weak form, their sum with u is
  /// its exact integral, and a few may be negative.
  [[nodiscard]] const std::vector<double>& volumes() const;
  [[nodiscard]] Diagnostics diagnose() const;

  /// Steps from the initial data, or from `start`, and shows each frame to `observer`.
  /// Throws NumericalError if the scheme is unstable and not forced, or once the run blows up.
  RunResult run(const std::function<void(const Frame&)>& observer = {},
                const std::optional<Frame>& start = {}) const;
  /// The same with a frame and a result for each unknown. The first result has the warnings.
  std::vector<RunResult> run_all(const std::function<void(std::span<const Frame>)>& observer = {},
                                 std::span<const Frame> start = {}) const;

 private:
  struct State;
  explicit Simulation(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace gmls
