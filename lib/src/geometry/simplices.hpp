#pragma once

#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// The corners of a segment, triangle or tetrahedron, and -1 in the places that it leaves.
using Vertices = std::array<Index, 4>;

/// The corners without that one, ascending.
[[nodiscard]] Vertices facet_vertices(Vertices corners, int opposite);

/// For each vertex, the simplices that have it.
class Stars {
 public:
  Stars() = default;
  Stars(Index vertices, std::span<const Vertices> simplices);

  [[nodiscard]] std::span<const Index> operator[](Index vertex) const {
    return {members_.data() + offsets_[vertex], members_.data() + offsets_[vertex + 1]};
  }

 private:
  std::vector<Offset> offsets_;
  std::vector<Index> members_;
};

}  // namespace gmls::detail
