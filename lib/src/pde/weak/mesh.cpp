#include "pde/weak/mesh.hpp"

#include "pde/weak/element.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// Each point with its nearest neighbour on either side, but not past an end.
MeshDraft join_in_line(const Domain& domain) {
  MeshDraft draft;
  for (Index point = 0; point < domain.size(); ++point) {
    for (const double side : {-1.0, 1.0}) {
      if (domain.original(point) != point ||
          side * domain.to_chart(point, domain.normal(point))[0] > 0)
        continue;
      for (int count = 4; count <= 4 * domain.size(); count *= 4) {
        const std::vector<Neighbor> near = domain.nearest(point, count);
        const auto next = std::ranges::find_if(near, [&](const Neighbor& other) {
          return side * domain.to_chart(point, other.offset)[0] > 0;
        });
        if (next == near.end()) continue;
        draft.simplices.push_back(
            {std::min(point, next->point), std::max(point, next->point), -1, -1});
        break;
      }
    }
  }
  std::ranges::sort(draft.simplices);
  draft.simplices.erase(std::ranges::unique(draft.simplices).begin(), draft.simplices.end());
  return draft;
}

MeshDraft draft_of(const Domain& domain, const Team& team) {
  // Cells conduct only through whole faces that they share, which at a periodic seam takes points
  // that repeat each other.
  if (const CellBoundary* cells = domain.cell_boundary();
      cells != nullptr && cells->contacts().empty() &&
      (domain.periods == Point{} || domain.has_copies()))
    return split_cells(domain);
  if (domain.dimension() == 1) return join_in_line(domain);
  return domain.is_surface() ? triangulate_surface(domain, team) : triangulate(domain);
}

/// A simplex whose measure is rounding has no gradients.
void drop_flat_simplices(Mesh& mesh) {
  constexpr double flat_share = 1e-13;
  Index kept = 0;
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    const double longest = mesh.longest_edge(simplex);
    if (!(straight_map(mesh, simplex).measure > flat_share * std::pow(longest, mesh.dimension)))
      continue;
    mesh.simplices[kept] = mesh.simplices[simplex];
    mesh.cells[kept++] = mesh.cells[simplex];
  }
  mesh.simplices.resize(kept);
  mesh.cells.resize(kept);
}

/// A simplex is known by its corners, which must therefore not meet again round a period.
void require_short_edges(const Mesh& mesh) {
  for (Index simplex = 0; simplex < mesh.size() && mesh.periods != Point{}; ++simplex) {
    const std::span<const Index> corners = mesh.corners(simplex);
    for (int k = 0; k < 3 * mesh.dimension; ++k) {
      const int axis = k % 3;
      if (mesh.periods[axis] == 0 ||
          std::abs(mesh.chord(corners[0], corners[1 + k / 3])[axis]) < 0.45 * mesh.periods[axis])
        continue;
      fail<NumericalError>(
          "the weak form needs three or more spacings to a period along {}\n  add points",
          axis_names[axis]);
    }
  }
}

}  // namespace

std::vector<MeshFacet> open_facets(Index vertices, std::span<const Vertices> simplices,
                                   const Stars& stars) {
  std::vector<MeshFacet> result;
  std::vector<std::pair<Vertices, MeshFacet>> own;
  for (Index vertex = 0; vertex < vertices; ++vertex) {
    own.clear();
    for (const Index simplex : stars[vertex]) {
      const Vertices& corners = simplices[simplex];
      const auto lower =
          std::ranges::count_if(corners, [&](Index k) { return k >= 0 && k < vertex; });
      for (int k = 0; k < 4 && corners[k] >= 0 && lower < 2; ++k) {
        if (lower == 0 ? corners[k] != vertex : corners[k] < vertex)
          own.emplace_back(facet_vertices(corners, k), MeshFacet{simplex, k});
      }
    }
    std::ranges::sort(own, {}, [](const auto& entry) -> const Vertices& { return entry.first; });
    for (std::size_t k = 0; k < own.size(); ++k) {
      if ((k == 0 || own[k - 1].first != own[k].first) &&
          (k + 1 == own.size() || own[k + 1].first != own[k].first))
        result.push_back(own[k].second);
    }
  }
  return result;
}

Mesh::Mesh(const Domain& domain, const Team& team)
    : dimension(domain.dimension()), periods(domain.periods) {
  MeshDraft draft = draft_of(domain, team);
  simplices = std::move(draft.simplices);
  cells = std::move(draft.cells);
  cells.resize(simplices.size(), -1);
  for (Index point = 0; point < domain.size(); ++point) positions.push_back(domain.position(point));
  for (const std::vector<Index>& around : draft.middles) {
    Point sum{};
    for (const Index point : around) sum = sum + chord(around[0], point);
    positions.push_back(positions[around[0]] + (1.0 / static_cast<double>(around.size())) * sum);
  }
  require_short_edges(*this);
  drop_flat_simplices(*this);
  if (simplices.empty())
    throw NumericalError(
        "the points enclose nothing to integrate on\n  add points, or check their normals");

  const Stars used(vertex_count(), simplices);
  const std::vector<Point> given = std::exchange(positions, {});
  vertex_of.assign(given.size(), -1);
  std::vector<Index> order(domain.tree().points().ids.begin(), domain.tree().points().ids.end());
  if (domain.axes() == 1)
    std::ranges::sort(order, {}, [&](Index id) { return id < domain.size() ? given[id][0] : 0; });
  const auto number = [&](Index id) {
    vertex_of[id] = vertex_count();
    positions.push_back(given[id]);
  };
  for (const Index id : order) {
    if (id >= domain.size() || used[id].empty()) continue;
    number(points.emplace_back(id));
    is_kink.push_back(domain.is_rough(id));
  }
  for (const std::vector<Index>& around : draft.middles) {
    number(domain.size() + static_cast<Index>(added.size()));
    RowEntries mean;
    for (const Index point : around)
      mean.emplace_back(vertex_of[point], 1.0 / static_cast<double>(around.size()));
    added.push_back({mean, mean});
    is_kink.push_back(true);
  }
  for (Vertices& corners : simplices) {
    for (int k = 0; k <= dimension; ++k) corners[k] = vertex_of[corners[k]];
  }
  finish();
}

void Mesh::finish() {
  std::vector<std::pair<Vertices, Index>> sorted;
  sorted.reserve(simplices.size());
  for (Index simplex = 0; simplex < size(); ++simplex) {
    Vertices& corners = sorted.emplace_back(simplices[simplex], cells[simplex]).first;
    std::ranges::sort(corners, {}, [](Index vertex) { return static_cast<std::uint32_t>(vertex); });
  }
  std::ranges::sort(sorted);
  for (Index simplex = 0; simplex < size(); ++simplex)
    std::tie(simplices[simplex], cells[simplex]) = sorted[simplex];
  stars = Stars(vertex_count(), simplices);
}

Point Mesh::position(Index simplex, const Barycentric& at) const {
  const Vertices& own = simplices[simplex];
  Point sum{};
  for (int k = 1; k <= dimension; ++k) sum = sum + at[k] * chord(own[0], own[k]);
  return positions[own[0]] + sum;
}

double Mesh::longest_edge(Index simplex) const {
  const Vertices& own = simplices[simplex];
  double squared = 0;
  for (int a = 0; a < dimension; ++a) {
    for (int b = a + 1; b <= dimension; ++b)
      squared = std::max(squared, squared_norm(chord(own[a], own[b])));
  }
  return std::sqrt(squared);
}

void Mesh::append_value(Index vertex, double factor, RowEntries AddedVertex::*row,
                        RowEntries& entries) const {
  if (vertex < point_count()) return static_cast<void>(entries.emplace_back(vertex, factor));
  for (const auto& [other, weight] : added[vertex - point_count()].*row)
    entries.emplace_back(other, factor * weight);
}

}  // namespace gmls::detail
