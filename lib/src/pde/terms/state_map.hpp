#pragma once

#include "pde/terms/term_list.hpp"

namespace gmls::detail {

/// Between the values that are solved for and the nodes. It borrows the list.
class StateMap {
 public:
  /// With `all_nodes`, the weak form's Lagrange nodes are all free: a richer space, to compare
  /// with.
  StateMap(const TermList& terms, bool all_nodes);

  [[nodiscard]] Index size() const { return starts.back(); }
  /// Without the data. Neither of these two allocates once the result has its size.
  void expand(const double* x, Eigen::VectorXd& nodal) const;
  void test(const Eigen::VectorXd& rows, Eigen::VectorXd& result) const;
  [[nodiscard]] Eigen::VectorXd expanded(const Eigen::VectorXd& x) const;
  [[nodiscard]] Eigen::VectorXd picked(const Eigen::VectorXd& nodal) const { return nodal(homes_); }
  /// The values are the nodes, and the rows.
  [[nodiscard]] bool is_identity() const { return is_identity_; }
  /// The values by their nodes, and not by their unknowns, so that incomplete factors see the
  /// coupling.
  [[nodiscard]] Selection interleaved() const;
  /// Of a matrix of rows x nodes.
  [[nodiscard]] Operator reduced(const Operator& matrix) const;

  std::vector<Index> starts{0};  ///< of each unknown

 private:
  const TermList& terms_;
  std::vector<LinearMap> expansions_, tests_;
  bool is_identity_ = false;
  std::vector<Index> homes_;  ///< the node of each value
};

}  // namespace gmls::detail
