#pragma once

#include <span>
#include <utility>
#include <vector>

#include "cloud/geometry.hpp"
#include "support/incidence.hpp"

namespace gmls::detail {

/// The corners of a segment, triangle or tetrahedron, and -1 in the places that it leaves.
using Vertices = std::array<Index, 4>;

/// The corners without that one, ascending.
[[nodiscard]] inline Vertices facet_vertices(Vertices corners, int opposite) {
  corners[opposite] = -1;
  for (const auto& [a, b] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}}) {
    if (static_cast<std::uint32_t>(corners[b]) < static_cast<std::uint32_t>(corners[a]))
      std::swap(corners[a], corners[b]);
  }
  return corners;
}

/// For each vertex, the simplices that have it.
class Stars : public Incidence {
 public:
  Stars() = default;
  Stars(Index vertices, std::span<const Vertices> simplices)
      : Incidence(vertices, static_cast<Index>(simplices.size()),
                  [&](Index simplex) -> const Vertices& { return simplices[simplex]; }) {}
};

}  // namespace gmls::detail
