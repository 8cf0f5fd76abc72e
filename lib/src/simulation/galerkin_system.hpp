#pragma once

#include "simulation/galerkin_algebra.hpp"
#include "stepping/linear_system.hpp"
#include "support/recent.hpp"

namespace gmls::detail {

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
