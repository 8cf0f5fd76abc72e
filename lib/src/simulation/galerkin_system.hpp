#pragma once

#include "simulation/galerkin_algebra.hpp"
#include "stepping/linear_system.hpp"

namespace gmls::detail {

/// What is worked out at a time and asked for again within the same step.
template <class Value>
class Recent {
 public:
  /// Unless it `varies`, it is worked out once, at t = 0.
  Recent(bool varies, std::function<Value(double)> make)
      : varies_(varies), make_(std::move(make)) {}

  /// Valid until a few more times have been asked for.
  const Value& operator()(double time) {
    constexpr std::size_t most_times = 8;  // the stages of a step, and its middle
    if (!varies_) time = 0;
    for (const auto& [then, value] : known_) {
      if (std::abs(then - time) <= 1e-15 * std::abs(time)) return value;
    }
    if (known_.size() == most_times) known_.pop_front();
    return known_.emplace_back(time, make_(time)).second;
  }

 private:
  bool varies_;
  std::function<Value(double)> make_;
  std::deque<std::pair<double, Value>> known_;
};

/// The weak form's ordinary differential equations. It borrows its arguments.
class GalerkinSystem final : public LinearSystem {
 public:
  /// `first` is the stiffness at t = 0, and `tolerance` that of the iterative solver.
  GalerkinSystem(const Galerkin& galerkin, const GalerkinMatrix& mass, const GalerkinMatrix& first,
                 double tolerance, bool has_data = true);

  [[nodiscard]] Eigen::VectorXd mass_times(const Eigen::VectorXd& u) override;
  [[nodiscard]] Eigen::VectorXd matrix_times(const Eigen::VectorXd& u, double time) override;
  void add_data(double time, double factor, double load_factor, Eigen::VectorXd& sum) override;
  /// Whether anything does, the data included.
  [[nodiscard]] bool varies() const;

  Recent<GalerkinMatrix> stiffness;
  Recent<NodalLoad> load;

 protected:
  [[nodiscard]] Inverse invert(double shift, double time) override;

 private:
  const Galerkin& galerkin_;
  const GalerkinMatrix& mass_;
  double tolerance_;
  bool has_data_;
  Recent<Eigen::VectorXd> held_;
  Recent<Eigen::VectorXd> forcing_;
  /// Parts whose amount only their data change, and each unknown's share in that amount.
  std::vector<std::vector<Index>> closed_;
  Eigen::VectorXd masses_;
};

}  // namespace gmls::detail
