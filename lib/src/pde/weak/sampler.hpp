#pragma once

#include "pde/setting.hpp"
#include "pde/weak/mesh.hpp"

namespace gmls::detail {

/// Where the diffusion jumps along a segment, and its values just before and after.
struct Jump {
  double share;
  Tensor before;
  Tensor after;
};

/// The largest difference of two entries, over the largest entry.
[[nodiscard]] double contrast(const Tensor& a, const Tensor& b);

/// An equation's data within the simplices. A field is linear between a simplex's corners.
/// It borrows its arguments, and serves one thread.
class Sampler {
 public:
  Sampler(const Setting& given, const Mesh& mesh) : setting(given), mesh_(mesh) {}

  /// A place in a simplex.
  struct Spot {
    Index simplex;
    Barycentric at;
    Point position;
    double time = 0;
    Point normal{};
  };

  [[nodiscard]] Spot straight(Index simplex, const Barycentric& at, double time = 0) const {
    return {simplex, at, mesh_.position(simplex, at), time};
  }
  [[nodiscard]] Place place(const Spot& spot) const;
  /// Whether it must be interpolated from the points.
  [[nodiscard]] bool is_field(const Coefficient& coefficient) const {
    return coefficient.needs_points() &&
           !(CoefficientTraits::reads_cells(coefficient) && mesh_.cells[0] >= 0);
  }
  [[nodiscard]] bool is_field(std::span<const Coefficient> parts) const {
    return std::ranges::any_of(parts, [&](const Coefficient& part) { return is_field(part); });
  }

  [[nodiscard]] double value(const Coefficient& coefficient, std::string_view name,
                             const Spot& spot) const;
  /// Of a condition that fixes u.
  [[nodiscard]] double fixed_value(int condition, const Spot& spot) const;
  /// Of the capacity or the inertia.
  [[nodiscard]] double mass(const Coefficient& density, const Spot& spot) const;
  [[nodiscard]] Tensor diffusion(const Spot& spot) const;
  [[nodiscard]] Point velocity(const Spot& spot) const;
  /// By bisection between two places of a simplex, whose diffusions are `ends`.
  [[nodiscard]] std::optional<Jump> jump_between(Index simplex, const Barycentric& from,
                                                 const Barycentric& to, Jump ends, double time,
                                                 int halvings) const;

  const Setting& setting;

 private:
  /// Calls add(place, weight): once for a formula, and at each corner for a field.
  template <class Add>
  void for_places(bool at_corners, const Spot& spot, const Add& add) const;

  const Mesh& mesh_;
};

}  // namespace gmls::detail
