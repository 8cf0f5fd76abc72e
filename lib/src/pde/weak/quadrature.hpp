#pragma once

#include "pde/weak/sampler.hpp"
#include "pde/weak/space.hpp"

namespace gmls::detail {

/// A function's value at one place, times that place's share of the simplex or facet.
struct Sample {
  Barycentric at;
  double weight;
  int tabulated;  ///< its place in the rule on a whole simplex, or -1
};

/// A Gauss rule on simplices or on their facets. It halves a piece for as long as a polynomial
/// leaves too much of the function over, which finds jumps and spikes.
class Quadrature {
 public:
  using Function = std::function<double(const Sampler::Spot&)>;
  /// How finely one function is integrated.
  struct Fineness {
    bool is_smooth = true;  ///< then nothing is halved
    int least_depth = 0;
    double share = 0;  ///< of the whole integral of |f|, that a piece may leave over
    double total = 0;  ///< that integral, as far as it is known
  };

  /// On the whole simplices if `facets` is null. It borrows both.
  Quadrature(const LagrangeSpace& space, const std::vector<MeshFacet>* facets);

  [[nodiscard]] Index size() const {
    return facets_ != nullptr ? static_cast<Index>(facets_->size()) : space_.mesh.size();
  }
  [[nodiscard]] MeshFacet region(Index k) const {
    return facets_ != nullptr ? (*facets_)[k] : MeshFacet{k, -1};
  }
  /// For a function that may be rough, and is to be searched with about this many values in all.
  [[nodiscard]] Fineness fineness(const std::function<double(Index, const Sampler::Spot&)>& f,
                                  double time, double budget) const;
  /// Replaces `samples`, leaving out those that are 0. Returns whether it had to halve a piece.
  bool sample(Index k, const Function& f, double time, Fineness& fineness,
              std::vector<Sample>& samples) const;

  /// Calls use(spot, shapes, map, weight) for each sample, with the measure in the weight.
  template <class Use>
  void visit(Index k, std::span<const Sample> samples, double time, ShapeValues& scratch,
             const Use& use) const {
    const MeshFacet where = region(k);
    const SimplexShape shape = space_.shape(where.simplex);
    for (const Sample& sample : samples) {
      if (sample.tabulated < 0) space_.element.evaluate(sample.at, scratch);
      const ShapeValues& shapes = sample.tabulated < 0 ? scratch : table_[sample.tabulated];
      const ElementMap map = shape.at(sample.at, shapes);
      const Point area =
          where.opposite < 0 ? Point{} : map.area_vector(space_.mesh.dimension, where.opposite);
      use(Sampler::Spot{where.simplex, sample.at, map.position, time, unit(area)}, shapes, map,
          sample.weight * (where.opposite < 0 ? map.measure : norm(area)));
    }
  }

 private:
  class Halving;

  const LagrangeSpace& space_;
  const std::vector<MeshFacet>* facets_;
  int dimension_;
  /// The rule, and then a place of weight 0 by each corner and edge, where a jump may cut off a
  /// tip.
  std::vector<RulePoint> probes_;
  std::size_t rule_size_;
  std::vector<ShapeValues> table_;
  std::vector<std::vector<double>> polynomials_;  ///< at the probes, and orthonormal
};

}  // namespace gmls::detail
