#include "cloud/cell_shapes.hpp"
#include "pde/boundary.hpp"

namespace gmls::detail {

std::map<Index, RowEntries> element_rows(const Domain& domain, const Cells& cells) {
  constexpr int triangle = 5;
  constexpr int polygon = 7;
  constexpr int quad = 9;
  const auto is_face = [&](int type) {
    return type == triangle || type == strip_type ||
           (domain.is_surface() && (type == polygon || type == quad));
  };
  std::map<Index, RowEntries> rows;
  std::map<Index, double> areas;
  if (domain.dimension() != 2 || !domain.peers().all(std::ranges::all_of(cells.types, is_face)))
    return rows;
  const auto add_corner = [&](Index corner, Index next, Index last) {
    const Index point = domain.original(corner);
    if (!domain.on_boundary(point) && !domain.is_rough(point) && !domain.is_unresolved) return;
    const Point a = domain.position(next) - domain.position(corner);
    const Point b = domain.position(last) - domain.position(corner);
    const double area = norm(cross(a, b)) / 2;
    if (area == 0) return;
    // Half the cotangent of the angle opposite each edge.
    rows[point].emplace_back(domain.original(next), dot(b, b - a) / (4 * area));
    rows[point].emplace_back(domain.original(last), dot(a, a - b) / (4 * area));
    areas[point] += area / 3;
  };
  for (Index cell = 0; cell < std::ssize(cells.types); ++cell) {
    const std::span<const Index> nodes = nodes_of(cells, cell);
    for (std::size_t k = 2; k < nodes.size(); ++k) {
      const Index first = nodes[cells.types[cell] == strip_type ? k - 2 : 0];
      add_corner(first, nodes[k - 1], nodes[k]);
      add_corner(nodes[k - 1], nodes[k], first);
      add_corner(nodes[k], first, nodes[k - 1]);
    }
  }
  for (auto& [point, row] : rows) {
    for (auto& entry : row) entry.second /= areas[point];
  }
  return rows;
}

bool is_ragged(const Domain& domain, Index point) {
  if (domain.dimension() == 1) return false;
  const std::vector<Neighbor> near = domain.nearest(point, domain.dimension() == 2 ? 6 : 26);
  const auto is_opposite = [&](const Neighbor& other) {
    const Point own = domain.normal(point);
    const Point theirs = domain.normal(other.point);
    return dot(own, theirs) < -0.25 && dot(own, other.offset) < 0 && dot(theirs, other.offset) > 0;
  };
  const auto is_inner = [&](const Neighbor& other) { return !domain.on_boundary(other.point); };
  if (std::ranges::any_of(near, is_opposite) && std::ranges::count_if(near, is_inner) <= 1)
    return true;
  if (domain.cell_rows.empty()) return false;
  // On a line or a circle, a chord is square to the sum of the normals at its ends.
  const auto is_kinked = [&](Index at) {
    const auto row = domain.cell_rows.find(at);
    return row != domain.cell_rows.end() && domain.sides(at).empty() &&
           std::ranges::any_of(row->second, [&](const auto& entry) {
             const auto same = [&](const auto& other) { return other.first == entry.first; };
             const Point sum = domain.normal(at) + domain.normal(entry.first);
             return std::ranges::count_if(row->second, same) == 1 &&
                    domain.sides(entry.first).empty() &&
                    std::abs(dot(sum, unit(domain.offset(at, entry.first)))) > 0.15;
           });
  };
  return is_kinked(point) ||
         std::ranges::count_if(near, [&](const Neighbor& n) { return is_kinked(n.point); }) > 1;
}

}  // namespace gmls::detail
