#pragma once

#include <deque>

#include "stepping/integrator.hpp"
#include "stepping/staged_system.hpp"

namespace gmls::detail {

/// The residual at which a rough solve stops.
constexpr double rough_tolerance = 1e-2;

/// The matrices M and A(t) of an implicit step.
class Pencil {
 public:
  /// Takes the right side, a first guess that it replaces, and whether two digits will do.
  using Inverse = std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&, bool)>;

  explicit Pencil(bool matrix_varies) : matrix_varies_(matrix_varies) {}
  virtual ~Pencil() = default;

  [[nodiscard]] virtual Eigen::VectorXd mass_times(const Eigen::VectorXd& u) { return u; }
  /// (M - shift A(time)) u = side. The last two matrices stay factorized.
  void solve(double shift, double time, const Eigen::VectorXd& side, Eigen::VectorXd& u,
             bool is_rough = false);

 protected:
  [[nodiscard]] virtual Inverse invert(double shift, double time) = 0;

 private:
  struct Factorized {
    double shift;
    double time;
    Inverse inverse;
  };

  bool matrix_varies_;
  std::deque<Factorized> factorized_;
};

/// d/dt (M u + m(t)) = A(t) u + b(t), where m is the share of values that are prescribed.
class LinearSystem : public Pencil, public StagedSystem {
 public:
  using Pencil::Pencil;

  [[nodiscard]] virtual Eigen::VectorXd matrix_times(const Eigen::VectorXd& u, double time) = 0;
  /// sum += factor m(time) + load_factor b(time).
  virtual void add_data(double time, double factor, double load_factor, Eigen::VectorXd& sum) = 0;

  [[nodiscard]] Eigen::VectorXd stored(const Eigen::VectorXd& u, double time) override;
  [[nodiscard]] Eigen::VectorXd rate(const Eigen::VectorXd& u, double time) override;
  void solve_stage(double shift, double time, const Eigen::VectorXd& side,
                   Eigen::VectorXd& u) override;
  void respond(double shift, double time, const Eigen::VectorXd& more,
               Eigen::VectorXd& change) override;
  [[nodiscard]] double relative_error(const Eigen::VectorXd& error, const Eigen::VectorXd& u,
                                      const Eigen::VectorXd& next, double time) override;

 private:
  double peak_ = 0;
};

/// A public System, whose M is the identity. Its matrix may be spread.
class PlainSystem : public LinearSystem {
 public:
  /// `tolerance` is that of an iterative solver.
  PlainSystem(System system, int threads, double tolerance);

  [[nodiscard]] const Communicator& peers() const override;
  [[nodiscard]] Eigen::VectorXd matrix_times(const Eigen::VectorXd& u, double time) override;
  void add_data(double time, double factor, double load_factor, Eigen::VectorXd& sum) override;
  bool split(const Eigen::VectorXd& /*u*/, double /*time*/, double /*dt*/) override {
    return static_cast<bool>(system_.nonlinear);
  }
  [[nodiscard]] Eigen::VectorXd explicit_rate(const Eigen::VectorXd& u, double time) override;

 protected:
  [[nodiscard]] Inverse invert(double shift, double time) override;

 private:
  System system_;
  MatrixInTime matrix_;
  ForcingSamples forcing_;
  int threads_;
  double tolerance_;
};

}  // namespace gmls::detail
