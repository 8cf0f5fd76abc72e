#include "gmls/boundary.hpp"
#include "pde/domain.hpp"
#include "rows/request.hpp"

namespace gmls {
namespace {

/// Enough to reach round a re-entrant corner.
constexpr int ghost_witnesses = 24;

/// About one spacing, but only half-way to where another point is nearer. Ghosts then lie in
/// different Voronoi cells, and do not meet at a re-entrant corner or across a gap.
double ghost_distance(const detail::Domain& domain, Index point) {
  const std::vector<detail::Neighbor> near = domain.nearest(point, ghost_witnesses);
  // The mean of a few distances, since the nearest point alone may be very near.
  const std::size_t few = std::min<std::size_t>(near.size(), domain.dimension() + 1);
  double distance = 0;
  for (std::size_t k = 0; k < few; ++k)
    distance += detail::norm(near[k].offset) / static_cast<double>(few);
  for (const detail::Neighbor& other : near) {
    const double height = detail::dot(other.offset, domain.normal(point));
    if (height > 0)
      distance = std::min(distance, detail::squared_norm(other.offset) / (4 * height));
  }
  return distance;
}

}  // namespace

CloudBoundary find_boundary(const CloudView& cloud, const StencilOptions& options) {
  detail::require_plain_axes(options);
  const detail::Domain domain(cloud, options.periodic, std::clamp(options.degree.value_or(2), 2, 6),
                              options.threads, options.surface);
  CloudBoundary boundary{.notes = domain.notes};
  for (Index point = 0; point < domain.size(); ++point) {
    if (!domain.on_boundary(point) || domain.original(point) != point) continue;
    const detail::Point normal = domain.normal(point);
    const double spacing = ghost_distance(domain, point);
    boundary.points.push_back(point);
    for (int axis = 0; axis < domain.axes(); ++axis) {
      boundary.normals.push_back(normal[axis]);
      boundary.ghosts.push_back(domain.position(point)[axis] + spacing * normal[axis]);
    }
  }
  return boundary;
}

}  // namespace gmls
