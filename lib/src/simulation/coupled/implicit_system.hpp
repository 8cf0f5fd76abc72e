#pragma once

#include "simulation/coupled/linearization.hpp"
#include "simulation/coupled/value_span.hpp"
#include "solvers/newton.hpp"
#include "stepping/staged_system.hpp"

namespace gmls::detail {

/// A TermList as residual(t, y, y', y'') = 0, with y = expand(x) + data(t) at the nodes. What is
/// stored is y, and with an inertia y' too, so a capacity may be 0 or read unknowns. A state is x,
/// followed by y' if there is an inertia. It borrows the list.
class ImplicitSystem final : public StagedSystem, NonlinearProblem {
 public:
  struct Options {
    bool all_nodes = false;
    double duration = 1;        ///< of the run, which sets what an instant is
    double tolerance = 0;       ///< of a stage, against each unknown's range
    double step_tolerance = 1;  ///< likewise of a step, if those are controlled
    bool may_retry = true;      ///< a failed stage is tried again with a shorter step
    SolveOptions solver{};
  };

  ImplicitSystem(TermList& given, const Options& options);

  [[nodiscard]] Eigen::VectorXd stored(const Eigen::VectorXd& u, double time) override;
  [[nodiscard]] Eigen::VectorXd rate(const Eigen::VectorXd& u, double time) override;
  [[nodiscard]] double first_step(const Eigen::VectorXd& u, double time) override;
  bool split(const Eigen::VectorXd& u, double time, double dt) override;
  [[nodiscard]] Eigen::VectorXd explicit_rate(const Eigen::VectorXd& u, double time) override;
  void solve_stage(double shift, double time, const Eigen::VectorXd& side,
                   Eigen::VectorXd& u) override;
  void respond(double shift, double time, const Eigen::VectorXd& more,
               Eigen::VectorXd& change) override;
  [[nodiscard]] double relative_error(const Eigen::VectorXd& error, const Eigen::VectorXd& u,
                                      const Eigen::VectorXd& next, double time) override;

  /// x' from the chosen terms, if the system is_explicit(). It allocates nothing once `result` has
  /// its size, unless the fixed values vary in time.
  void right_side(const Eigen::VectorXd& x, double time, TermChoice choice,
                  Eigen::VectorXd& result);
  /// From nodal values without the data, and likewise their rates, which may be empty.
  [[nodiscard]] Eigen::VectorXd state_of(const Eigen::VectorXd& nodal, const Eigen::VectorXd& rates,
                                         double time);
  /// Solves for the constraints, and for fixed values that read unknowns.
  void make_consistent(Eigen::VectorXd& u, double time);
  /// Newton's method on the steady problem, from u.
  void solve_steady(Eigen::VectorXd& u, const NewtonOptions& options, std::vector<double>& history);
  /// With y, y' and y'' from a state and from the rate of what it stores, which may be null.
  NodalState& look_at(const Eigen::VectorXd& u, const Eigen::VectorXd* rate, double time);
  /// The tested residual there.
  [[nodiscard]] const Eigen::VectorXd& residual_there();
  /// Brings the whole Jacobian up to date there.
  Linearization& linearized_there();
  /// As Term::watch_poles(), for a steady state.
  void watch_poles(const Eigen::VectorXd& u, bool compare);
  /// The data's first or second derivative in time, at the nodes.
  [[nodiscard]] Eigen::VectorXd data_rate(int order, double time);
  /// For each value, the size against which its error counts in steps of up to dt from there.
  [[nodiscard]] Eigen::VectorXd sizes(const Eigen::VectorXd& u, double time, double dt);
  [[nodiscard]] double instant() const;
  /// Of the steady problem: its norm, over that of the sizes of the Jacobian's terms in each row.
  [[nodiscard]] double relative_residual(const Eigen::VectorXd& u);
  [[nodiscard]] SolveReport effort() const { return whole_.report(); }

  /// Its mass matrix is constant and diagonal, so that x' takes no solve.
  [[nodiscard]] bool is_explicit() const { return inverse_masses_.size() > 0; }

  TermList& terms;
  StateMap map;
  bool has_inertia;
  /// Some values follow from others at each instant: a constraint's, or fixed ones that read
  /// unknowns.
  bool is_algebraic = false;

 private:
  [[nodiscard]] Eigen::VectorXd residual(const Eigen::VectorXd& change) override;
  bool linearize(const Eigen::VectorXd& change) override;
  [[nodiscard]] Eigen::VectorXd step_for(const Eigen::VectorXd& residual) override;
  [[nodiscard]] Eigen::VectorXd units(const Eigen::VectorXd& change) override;

  [[nodiscard]] Linearization& linearization() { return is_split_ ? stiff_ : whole_; }
  [[nodiscard]] std::vector<double> scales() const;
  /// What one unknown's errors count against, if it has these nodal values.
  [[nodiscard]] double scale_of(int unknown, const Eigen::Ref<const Eigen::VectorXd>& y) const;
  void remember(const Eigen::VectorXd& nodal);
  void foresee(const Eigen::VectorXd& u, double time);
  /// Sets the state to the base, moved by a change in x over the shift.
  void move(const Eigen::VectorXd& change);
  void base_on_instant(const Eigen::VectorXd& u, double time);
  [[nodiscard]] Eigen::VectorXd solve_for_change(NewtonOptions options,
                                                 std::vector<double>* history = nullptr);

  Options options_;
  Recent<Eigen::VectorXd> data_;
  bool data_vary_;
  Linearization whole_, stiff_;
  bool is_split_ = false;
  bool has_capacity_ = true;  ///< other than 1
  double shift_ = 0;
  double linear_tolerance_ = 0;
  std::array<Eigen::VectorXd, 3> base_;
  NodalState state_;
  Eigen::VectorXd rows_, tested_, moved_, inverse_masses_;
  double last_start_ = -1;
  int attempts_ = 0;  ///< at a step from there

  std::vector<ValueSpan> spans_;  ///< of each unknown's values so far
  std::vector<double> floors_;    ///< below which its scale never falls
};

}  // namespace gmls::detail
