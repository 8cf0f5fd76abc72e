#include "cloud/cell_faces.hpp"

#include <map>

namespace gmls::detail {

Point area_vector(std::span<const Point> positions, const Corners& polygon) {
  const Point base = positions[polygon.front()];
  Point sum{};
  for (std::size_t k = 2; k < polygon.size(); ++k)
    sum = sum + cross(positions[polygon[k - 1]] - base, positions[polygon[k]] - base);
  return 0.5 * sum;
}

Point middle_of(std::span<const Point> positions, const Corners& corners) {
  const Point base = positions[corners.front()];
  Point sum{};
  for (const int corner : corners) sum = sum + (positions[corner] - base);
  return base + 1 / static_cast<double>(corners.size()) * sum;
}

bool turn_outward(std::span<const Point> positions, std::vector<Corners>& faces) {
  struct Use {
    std::size_t face;
    int direction;
  };
  std::map<std::pair<int, int>, std::vector<Use>> edges;
  for (std::size_t face = 0; face < faces.size(); ++face) {
    for (std::size_t k = 0; k < faces[face].size(); ++k) {
      const int from = faces[face][k];
      const int to = faces[face][(k + 1) % faces[face].size()];
      if (from != to) edges[std::minmax(from, to)].push_back({face, from < to ? 1 : -1});
    }
  }
  // Two faces that turn alike run along their common edge in opposite directions.
  std::vector<std::vector<Use>> neighbors(faces.size());
  for (const auto& [ends, uses] : edges) {
    if (uses.size() % 2 != 0) return false;
    if (uses.size() > 2) continue;
    const int relative = -uses[0].direction * uses[1].direction;
    neighbors[uses[0].face].push_back({uses[1].face, relative});
    neighbors[uses[1].face].push_back({uses[0].face, relative});
  }
  if (faces.empty()) return false;
  std::vector<int> signs(faces.size());
  signs[0] = 1;
  double volume = 0;
  for (std::vector<std::size_t> frontier{0}; !frontier.empty();) {
    const std::size_t face = frontier.back();
    frontier.pop_back();
    volume += signs[face] * dot(area_vector(positions, faces[face]),
                                middle_of(positions, faces[face]) - positions[0]);
    for (const auto& [other, relative] : neighbors[face]) {
      if (signs[other] != 0) continue;
      signs[other] = relative * signs[face];
      frontier.push_back(other);
    }
  }
  for (std::size_t face = 0; face < faces.size(); ++face) {
    if (signs[face] * volume < 0) std::ranges::reverse(faces[face]);
  }
  return std::ranges::count(signs, 0) == 0;
}

}  // namespace gmls::detail
