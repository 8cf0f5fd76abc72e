#pragma once

#include "pde/weak/sampler.hpp"

namespace gmls::detail {

/// A facet of the boundary, and what holds on it.
struct ConditionedFacet : MeshFacet {
  enum class Kind {
    natural,  ///< a condition on the flux or du/dn, or none
    fixed,
    inflow,  ///< u is given, but nothing diffuses, so it holds weakly where the flow comes in
  };

  Kind kind = Kind::natural;
  int condition = -1;
  /// Earlier natural conditions, whose `where` picks a part of the facet.
  std::vector<int> partial{};
  /// If no condition has the whole facet: that of each corner, which holds nearest to it.
  std::array<int, 4> by_corner{-1, -1, -1, -1};

  [[nodiscard]] bool is_mixed() const {
    return !partial.empty() || std::ranges::max(by_corner) >= 0;
  }
  [[nodiscard]] int condition_at(const Sampler& sampler, const Sampler::Spot& spot) const;
};

[[nodiscard]] Barycentric facet_centroid(int dimension, int opposite);

/// The conditions as the weak form takes them. A facet has the first condition that holds all of
/// it.
struct FacetConditions {
  /// Inner points that are fixed become kinks, and added vertices on fixed facets lose theirs.
  FacetConditions(Mesh& mesh, std::span<const MeshFacet> boundary, const Sampler& sampler);

  std::vector<ConditionedFacet> facets;
  std::vector<int> fixed_by;  ///< for each vertex that is a point, a condition or -1
  std::vector<std::string> warnings;
};

}  // namespace gmls::detail
