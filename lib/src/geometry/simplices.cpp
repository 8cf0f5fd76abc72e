#include "geometry/simplices.hpp"

#include <numeric>

namespace gmls::detail {

Stars::Stars(Index vertices, std::span<const Vertices> simplices) : offsets_(vertices + 2) {
  const auto for_each = [&](const auto& visit) {
    for (Index simplex = 0; simplex < std::ssize(simplices); ++simplex) {
      for (const Index vertex : simplices[simplex]) {
        if (vertex >= 0) visit(vertex, simplex);
      }
    }
  };
  for_each([&](Index vertex, Index /*simplex*/) { ++offsets_[vertex + 2]; });
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  members_.resize(offsets_.back());
  for_each([&](Index vertex, Index simplex) { members_[offsets_[vertex + 1]++] = simplex; });
}

Vertices facet_vertices(Vertices corners, int opposite) {
  corners[opposite] = -1;
  std::ranges::sort(corners, {}, [](Index vertex) { return static_cast<std::uint32_t>(vertex); });
  return corners;
}

}  // namespace gmls::detail
