#pragma once

#include "pde/weak/facet_conditions.hpp"
#include "pde/weak/quadrature.hpp"

namespace gmls::detail {

/// The integrals over the boundary. Each natural condition and inflow is taken as
/// n . K grad u = gain - transfer u + skew . grad u, where the skew is the part of K n along the
/// boundary if the condition is on du/dn. It borrows its arguments.
class BoundaryTerms {
 public:
  BoundaryTerms(const LagrangeSpace& space, const Sampler& sampler,
                const std::vector<ConditionedFacet>& facets);

  /// Calls add(simplex, row, column, weight), with a simplex's own nodes.
  void add_matrix(double time, const std::function<void(Index, int, int, double)>& add) const;
  /// Adds to each node, and returns the sum for each condition. Place 0 is for no condition.
  [[nodiscard]] Eigen::VectorXd add_load(double time, Eigen::VectorXd& load) const;
  /// Those places x nodes: what leaves through the boundary in proportion to u, with the flow.
  [[nodiscard]] Operator losses(double time) const;
  /// The fastest flow into the domain where nothing diffuses and no condition holds.
  [[nodiscard]] double open_inflow(double time) const;
  /// A tensor makes a condition on du/dn oblique, and the matrix unsymmetric.
  [[nodiscard]] bool has_skew() const { return has_skew_; }

 private:
  using Spot = Sampler::Spot;
  using Datum = std::function<double(const ConditionedFacet&, int condition, const Spot&)>;
  using Use = std::function<void(int condition, const Spot&, const ShapeValues&, const ElementMap&,
                                 double weight)>;

  void integrate(const Datum& datum, bool is_smooth, double time, const Use& use) const;
  /// Of 1, where a condition is on du/dn.
  void integrate_slopes(double time, const Use& use) const;
  /// Calls use(condition, spot, shapes, losses), with what each node's value takes out there.
  void for_each_loss(double time, const std::function<void(int, const Spot&, const ShapeValues&,
                                                           std::span<const double>)>& use) const;
  [[nodiscard]] Point conormal(const Spot& spot) const;
  /// What turns a condition's value into a flux.
  [[nodiscard]] double scale(const ConditionedFacet& facet, int condition, const Spot& spot) const;

  const Mesh& mesh_;
  const LagrangeSpace& space_;
  const Sampler& sampler_;
  const std::vector<BoundaryCondition>& entries_;
  const std::vector<ConditionedFacet>& facets_;
  std::vector<MeshFacet> regions_;
  Quadrature quadrature_;
  /// For facets on which the condition changes. All terms share these, or theirs would not cancel.
  std::map<Index, std::vector<Sample>> mixed_rules_;
  bool has_skew_ = false;
};

}  // namespace gmls::detail
