#pragma once

#include "pde/terms/site_function.hpp"
#include "pde/weak/galerkin.hpp"

namespace gmls::detail {

/// Places in a Galerkin's simplices, which it borrows, with the weights of an integral.
class SpotPlaces final : public SitePlaces {
 public:
  explicit SpotPlaces(const Galerkin& galerkin) : galerkin_(galerkin) {}

  [[nodiscard]] Index size() const override { return static_cast<Index>(spots.size()); }
  [[nodiscard]] double datum(const Coefficient& coefficient, std::string_view name, Index site,
                             double time) const override;
  [[nodiscard]] std::string describe(Index site) const override;

  /// Gauss's rule on the simplices, halved where `rough` jumps or has a spike. Returns whether it
  /// does anywhere.
  bool fill_volume(const Coefficient& rough);
  /// Likewise on the facets that `takes` accepts, where this condition holds.
  void fill_wall(int condition, const Coefficient& rough,
                 const std::function<bool(const ConditionedFacet&)>& takes);
  void add_node(const LagrangeSpace::Home& home, const Point& normal);

  /// Sites x nodes: the value, or the slope along an axis. That is taken along the boundary at the
  /// sites that `is_level` accepts, if there is that function.
  [[nodiscard]] Operator sampler(int axis,
                                 const std::function<bool(Index site)>& is_level = {}) const;

  std::vector<Sampler::Spot> spots;
  std::vector<double> weights;
  std::vector<Index> facets;  ///< of each site on a wall

 private:
  /// Never 0, so that no sample is left out. It sums over a few times, to follow what moves.
  [[nodiscard]] double probe(const Coefficient& rough, Sampler::Spot spot) const;

  const Galerkin& galerkin_;
};

}  // namespace gmls::detail
