#pragma once

#include <memory>

#include "shapes/draft.hpp"

namespace gmls::detail {

/// A shape with an inside.
class Region {
 public:
  virtual ~Region() = default;

  [[nodiscard]] virtual bool contains(const Point& point) const = 0;
  /// Whether a point inside is at least `margin` from the boundary.
  [[nodiscard]] virtual bool clears(const Point& point, double margin) const = 0;
  /// Adds evenly spaced sites, and names their groups.
  virtual void add_boundary(Draft& draft) const = 0;

  int dimension = 0;
  Box bounds;
  Point periods{};
};

// These check the part of the recipe that they use.
[[nodiscard]] std::unique_ptr<Region> box_region(const CloudRecipe& recipe);
/// A disc, an annulus or a ball; for a sphere or torus, only the bounds.
[[nodiscard]] std::unique_ptr<Region> round_region(const CloudRecipe& recipe);
[[nodiscard]] std::unique_ptr<Region> polygon_region(const CloudRecipe& recipe);
[[nodiscard]] std::unique_ptr<Region> implicit_region(const CloudRecipe& recipe);
[[nodiscard]] std::unique_ptr<Region> solid_region(const CloudRecipe& recipe);

/// Throws UsageError unless the corners have the same size and `min` is below `max`.
[[nodiscard]] Box box_between(const std::vector<double>& min, const std::vector<double>& max);

/// Adds the sites inside, after those of the boundary. Random and Halton layouts stop at `total`
/// sites, unless that is 0.
void fill(Draft& draft, const Region& region, const CloudRecipe& recipe, Index total);

/// Adds the sites of a sphere or torus.
void cover(Draft& draft, const CloudRecipe& recipe);
[[nodiscard]] double surface_area(const CloudRecipe& recipe);

}  // namespace gmls::detail
