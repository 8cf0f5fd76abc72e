#pragma once

#include "pde/terms/split_equation.hpp"
#include "pde/terms/term.hpp"

namespace gmls::detail {

/// A node whose fixed value reads unknowns. It is solved for, with that condition as its row.
struct ConstrainedNode {
  Index node;
  Index vertex;  ///< -1 if it lies between them
  int condition;
};

/// What the terms on a part of the boundary are for.
enum class WallUse {
  natural,   ///< a condition on the flux or du/dn
  passing,   ///< the flux that goes out
  carried,   ///< what the velocity takes out, for the balance
  reaction,  ///< what diffuses in where u is fixed, for the balance
  constrained,
};

/// One unknown in either form. Its nodal values are trial u + data(t), with u at the vertices. In
/// collocation the nodes are the vertices.
class UnknownSpace {
 public:
  UnknownSpace(SplitEquation given, std::shared_ptr<const Setting> posed, int number)
      : equation(std::move(given)),
        setting(std::move(posed)),
        index(number),
        accounts{static_cast<int>(setting->equation.boundary.size()) + 1} {}
  virtual ~UnknownSpace() = default;

  [[nodiscard]] Index nodes() const { return trial.rows(); }
  [[nodiscard]] Index rows() const { return nodes() + static_cast<Index>(constrained.size()); }

  // Vectors are nodal, unless they are at the points.
  [[nodiscard]] virtual Eigen::VectorXd data(double time) = 0;
  [[nodiscard]] virtual Eigen::VectorXd from_points(const Eigen::VectorXd& values) const = 0;
  [[nodiscard]] virtual Eigen::VectorXd initial();
  /// `time` is none for a rate or a change.
  [[nodiscard]] virtual Eigen::VectorXd at_points(const Eigen::VectorXd& nodal,
                                                  std::optional<double> time) const = 0;
  [[nodiscard]] virtual std::vector<double> at_probes(const Eigen::VectorXd& nodal) const = 0;
  [[nodiscard]] virtual SpaceReport report() const = 0;
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

  /// Those of the linear part.
  virtual void add_own_terms() = 0;
  /// `all` has every unknown's space, in the same form.
  using Spaces = std::span<const std::unique_ptr<UnknownSpace>>;
  /// For an integral of something that is as rough as `data`.
  [[nodiscard]] virtual TermSites& volume_sites(Spaces all, const Coefficient& rough) = 0;
  /// Null unless the form takes a diffusion along its rows, and not by slopes.
  [[nodiscard]] virtual TermSites* diffusion_sites(Spaces /*all*/) { return nullptr; }
  /// Where that condition holds, or with -1 none.
  [[nodiscard]] virtual std::vector<TermSites*> wall_sites(Spaces all, int condition,
                                                           WallUse use) = 0;
  /// Completes the accounts, once all terms have been added to `sums`.
  virtual void close_accounts(const NodalState& /*state*/, const double* /*sums*/,
                              double* /*lines*/) {}
  /// Of a linear wave.
  [[nodiscard]] virtual std::optional<double> energy(const NodalState& /*state*/) { return {}; }

  SplitEquation equation;
  std::shared_ptr<const Setting> setting;
  int index;
  Accounts accounts;
  Operator trial = Operator::identity(1);  ///< nodes x vertices
  std::vector<Index> vertex_nodes;
  Selection free_vertices, free_nodes;
  std::vector<ConstrainedNode> constrained;
  Eigen::VectorXd row_volumes;  ///< what a unit source adds to each node's row
  std::vector<double> volumes;  ///< at the points
  std::vector<std::unique_ptr<Term>> terms;

 protected:
  /// The test of the sites that are these among `constrained`.
  [[nodiscard]] Operator constraint_rows(const std::vector<Index>& chosen) const;

  std::deque<TermSites> sites_;
};

[[nodiscard]] std::unique_ptr<UnknownSpace> weak_space(SplitEquation equation,
                                                       std::shared_ptr<const Setting> setting,
                                                       int index, double viscosity);
/// Throws NumericalError as a Discretization does.
[[nodiscard]] std::unique_ptr<UnknownSpace> strong_space(SplitEquation equation,
                                                         std::shared_ptr<const Setting> setting,
                                                         int index);

/// Fills in the terms of the equation with this index.
void add_terms(UnknownSpace::Spaces all, std::span<const Equation> equations, int index,
               const Team& team);

}  // namespace gmls::detail
