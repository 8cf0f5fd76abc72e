#include "pde/weak/mesh.hpp"

namespace gmls::detail {
namespace {

/// A place is outside a simplex if a barycentric coordinate is this far below 0. Curved blocks that
/// do not match leave gaps between them, which are inside the domain.
constexpr double outside_cell = 1e-6;
constexpr double outside_contact = 0.1;

/// The simplices of a file's cells, to find the cell at a place.
class CellFinder {
 public:
  explicit CellFinder(const Domain& domain)
      : domain_(domain),
        parts_(split_cells(domain)),
        stars_(domain.size() + static_cast<Index>(parts_.middles.size()), parts_.simplices) {}

  /// Among the cells at its corners, the one that its centroid is deepest in, after that depth as a
  /// barycentric coordinate.
  [[nodiscard]] std::pair<double, Index> cell_of(std::span<const Index> corners) const {
    const Point centroid = mean_from(corners[0], corners);
    std::pair<double, Index> best{-infinity, 0};
    for (const Index corner : corners) {
      for (const Index part : stars_[corner]) {
        best = std::max(best, {least_coordinate(parts_.simplices[part], corners[0], centroid),
                               parts_.cells[part]});
        if (best.first >= 0) return best;
      }
    }
    return best;
  }

 private:
  [[nodiscard]] Point mean_from(Index origin, std::span<const Index> points) const {
    Point sum{};
    for (const Index point : points) sum = sum + domain_.chord(origin, point);
    return (1.0 / static_cast<double>(points.size())) * sum;
  }

  /// The least barycentric coordinate of a place, which is an offset from `origin`.
  [[nodiscard]] double least_coordinate(const Vertices& part, Index origin,
                                        const Point& place) const {
    const int dimension = domain_.dimension();
    std::array<Point, 4> at{};
    for (int k = 0; k <= dimension; ++k) {
      at[k] =
          (part[k] < domain_.size() ? domain_.chord(origin, part[k])
                                    : mean_from(origin, parts_.middles[part[k] - domain_.size()])) -
          place;
    }
    Barycentric volumes{};
    double total = 0;
    for (int k = 0; k <= dimension; ++k) {
      const auto [a, b, c] = faces_of_simplex(dimension)[k];
      total += volumes[k] = dot(cross(at[a], at[b]), dimension == 2 ? Point{0, 0, 1} : at[c]);
    }
    double least = total != 0 ? infinity : -infinity;
    for (int k = 0; k <= dimension; ++k) least = std::min(least, volumes[k] / total);
    return least;
  }

  const Domain& domain_;
  MeshDraft parts_;
  Stars stars_;
};

}  // namespace

MeshDraft triangulate(const Domain& domain) {
  MeshDraft draft{domain.delaunay_simplices()};
  if (domain.cell_boundary() == nullptr) return draft;
  const CellFinder finder(domain);
  std::vector<bool> has_contact(domain.cells.types.size());
  for (const OpenFace& face : domain.cell_boundary()->contacts()) has_contact[face.cell] = true;
  for (const Vertices& simplex : std::exchange(draft.simplices, {})) {
    const auto corners = std::span(simplex).first(domain.dimension() + 1);
    const auto [depth, cell] = finder.cell_of(corners);
    // Normals alone do not always tell a simplex in a narrow slit from one in a sharp edge.
    if (depth < -(has_contact[cell] ? outside_contact : outside_cell) &&
        std::ranges::all_of(corners, [&](Index point) { return domain.on_boundary(point); }))
      continue;
    draft.simplices.push_back(simplex);
    draft.cells.push_back(cell);
  }
  return draft;
}

}  // namespace gmls::detail
