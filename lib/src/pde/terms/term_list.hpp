#pragma once

#include "pde/terms/unknown_space.hpp"

namespace gmls::detail {

/// Which terms are meant.
enum class TermChoice {
  all,
  at_rest,    ///< without those that act on derivatives in time
  not_local,  ///< the implicit half of an additive scheme
  not_local_at_rest,
  local,  ///< its explicit half
};

/// Equations of several unknowns as lists of terms, all in one form. Nodal vectors and rows have
/// one unknown after another. One object serves one thread.
class TermList {
 public:
  /// Takes the weak form unless collocation is asked for, or suits these equations. They are as
  /// checked_equations() gives them. `time` is null for a steady problem.
  TermList(const CloudView& cloud, std::vector<Equation> given, const SpaceOptions& space,
           const TimeOptions* time);
  TermList(const TermList&) = delete;
  TermList& operator=(const TermList&) = delete;

  [[nodiscard]] int count() const { return static_cast<int>(spaces.size()); }
  [[nodiscard]] Index nodes() const { return node_starts.back(); }
  [[nodiscard]] Eigen::VectorXd part(const Eigen::VectorXd& nodal, int unknown) const {
    return nodal.segment(node_starts[unknown], spaces[unknown]->nodes());
  }
  [[nodiscard]] Eigen::VectorXd joined(
      const std::function<Eigen::VectorXd(UnknownSpace&)>& nodal) const;
  [[nodiscard]] bool any(TermChoice choice, const std::function<bool(const Term&)>& holds) const;
  [[nodiscard]] bool is_constraint(int unknown) const;

  /// It allocates nothing once `rows` has its size.
  void residual(NodalState& state, TermChoice choice, Eigen::VectorXd& rows);
  /// The rates of each unknown's balance, by its Accounts.
  [[nodiscard]] std::vector<Eigen::VectorXd> accounts(NodalState& state);
  void linearize(NodalState& state, TermChoice choice, std::span<const double> scales);
  /// Rows x nodes: the residual's derivative by y[order], at the last linearization.
  [[nodiscard]] Operator jacobian(TermChoice choice, int order) const;
  [[nodiscard]] SpaceReport report() const;

  /// An unknown that is fixed only up to a constant has a uniform sink of `strength` x its value at
  /// `node`. That takes up what its data are out of balance by.
  struct Tie {
    Index node;
    double strength;
  };

  std::vector<Equation> equations;
  Team team;
  Form form = Form::weak;
  std::vector<std::unique_ptr<UnknownSpace>> spaces;
  std::vector<Index> node_starts{0}, row_starts{0};
  std::vector<std::optional<Tie>> ties;
  std::vector<std::string> notes;
  double length = 0;  ///< the domain's diagonal

 private:
  /// Returns why collocation does not suit, if it does not.
  std::string try_strong(const CloudView& cloud, const SpaceOptions& space,
                         const TimeOptions* time);
  void add_all_terms();
  [[nodiscard]] bool floats(int unknown) const;
  void tie(int unknown);

  bool is_steady_;
  std::int64_t visits_ = 0;
  Eigen::VectorXd rows_;
};

}  // namespace gmls::detail
