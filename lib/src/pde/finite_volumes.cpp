#include "pde/finite_volumes.hpp"

#include "pde/voronoi.hpp"

namespace gmls::detail {

PositiveRow finite_volume_row(const Domain& domain, const Edges& edges, const Place& at,
                              std::span<const Index> stencil, const Point& normal, double added) {
  PositiveRow row;
  double volume = 0;
  double sum = 0;
  double walls = 0;  // their area, as seen along the normal: what the other faces leave open
  for (const VoronoiFace& face : voronoi_cell(domain, at.point, stencil, false).faces) {
    const double area = face.area(domain.dimension());
    const auto [direction, distance, other] = face.plane;
    volume += area * distance / domain.dimension();
    if (other < 0) continue;
    row.entries.emplace_back(other, (edges.in_series(at, other) + added) * area / (2 * distance));
    sum += row.entries.back().second;
    walls -= area * dot(direction, domain.to_chart(at.point, normal));
  }
  row.entries.emplace_back(at.point, -sum);
  if (!(volume > 0)) return row;
  for (auto& entry : row.entries) entry.second /= volume;
  if (walls > 0) row.penalty = (edges.p(at) + added) * walls / (squared_norm(normal) * volume);
  return row;
}

}  // namespace gmls::detail
