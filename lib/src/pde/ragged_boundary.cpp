#include "pde/boundary.hpp"

namespace gmls::detail {

std::map<Index, RowEntries> element_rows(const Domain& domain, const Cells& cells) {
  constexpr int triangle = 5;
  std::map<Index, RowEntries> rows;
  std::map<Index, double> areas;
  if (domain.dimension() != 2 ||
      domain.peers().any(std::ranges::count(cells.types, triangle) < std::ssize(cells.types)))
    return rows;
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    if (cells.offsets[cell + 1] - cells.offsets[cell] != 3) return {};
    const auto corner = [&](int k) { return cells.points[cells.offsets[cell] + k % 3]; };
    for (int k = 0; k < 3; ++k) {
      const Index point = domain.original(corner(k));
      if (!domain.on_boundary(point)) continue;
      const Point a = domain.position(corner(k + 1)) - domain.position(corner(k));
      const Point b = domain.position(corner(k + 2)) - domain.position(corner(k));
      const double area = norm(cross(a, b)) / 2;
      if (area == 0) continue;
      // Half the cotangent of the angle opposite each edge.
      rows[point].emplace_back(domain.original(corner(k + 1)), dot(b, b - a) / (4 * area));
      rows[point].emplace_back(domain.original(corner(k + 2)), dot(a, a - b) / (4 * area));
      areas[point] += area / 3;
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
