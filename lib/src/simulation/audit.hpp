#pragma once

#include "pde/setting.hpp"
#include "stepping/stage_stepper.hpp"

// The error estimate and the balance, as both forms report them.
namespace gmls::detail {

/// `rates` has the flux where no condition holds, that of each condition, and then the sources.
[[nodiscard]] Balance balance_of(const Setting& setting, const Eigen::VectorXd& rates,
                                 double stored);

/// The integral over a run of rates that are affine in u, by the steps' own weights.
class RateIntegral {
 public:
  using Rates = std::function<Eigen::VectorXd(const Eigen::VectorXd& u, double time)>;

  /// The rates are taken at the mean of u over each `span` of time or, if that is 0, at each stage.
  RateIntegral(Rates rates, double span) : rates_(std::move(rates)), span_(span) {}

  void add(const TakenStep& step);
  [[nodiscard]] const Eigen::VectorXd& total();

 private:
  Rates rates_;
  double span_;
  double from_ = 0;
  double duration_ = 0;
  Eigen::VectorXd change_, sum_, total_;
};

/// From the error at every point. It adds a warning if that is large beside `u`, or beside a run's
/// `peak`, once u has all but died away. Collective.
[[nodiscard]] ErrorEstimate estimate_of(const Domain& domain, const Eigen::VectorXd& error,
                                        const std::vector<double>& volumes,
                                        const Eigen::VectorXd& u, double peak,
                                        std::vector<std::string>& warnings);

/// The same against a size that the caller knows, in one of the norms.
[[nodiscard]] ErrorEstimate estimate_against(const Domain& domain, const Eigen::VectorXd& error,
                                             const std::vector<double>& volumes, double size,
                                             double ErrorNorms::*norm,
                                             std::vector<std::string>& warnings);

constexpr const char* no_estimate =
    "the points are too few for an error estimate: check u on a finer cloud";

}  // namespace gmls::detail
