// A file's cells as simplices. A face is split by its own corners alone, so both its cells agree.

#include "cloud/cell_faces.hpp"
#include "pde/weak/mesh.hpp"

namespace gmls::detail {
namespace {

using Triangles = std::vector<std::array<int, 3>>;

/// A triangle or a cone with less than this share of the whole is flat, as at a hanging node.
constexpr double flat_share = 1e-8;

class CellSplitter {
 public:
  explicit CellSplitter(const Domain& domain) : domain_(domain), dimension_(domain.dimension()) {
    // Quadratic simplices are split at their middle nodes, if no other cell lacks those.
    for (Index cell = 0; cell < std::ssize(domain.cells.types); ++cell) {
      const CellShape* shape = shape_of(domain.cells.types[cell]);
      if (dimension_of(domain.cells.types[cell]) != dimension_) continue;
      are_quadratic_ =
          are_quadratic_ && shape != nullptr && shape->corners == dimension_ + 1 &&
          std::ssize(nodes_of(domain.cells, cell)) == (dimension_ + 1) * (dimension_ + 2) / 2;
    }
  }

  void split(Index cell) {
    const int type = domain_.cells.types[cell];
    if (dimension_of(type) != dimension_) return;
    cell_ = cell;
    ids_.clear();
    at_.clear();
    for (const Index node : nodes_of(domain_.cells, cell)) {
      ids_.push_back(domain_.original(node));
      at_.push_back(domain_.chord(ids_[0], ids_.back()));
    }
    const CellShape* shape = shape_of(type);
    if (are_quadratic_) return split_quadratic();
    if (shape != nullptr && shape->corners == dimension_ + 1) return add(std::array{0, 1, 2, 3});
    if (type == strip_type) {
      for (const Corners& triangle : links_of(type, static_cast<int>(ids_.size()))) add(triangle);
      return;
    }
    std::vector<Corners> facets = facets_of(domain_.cells, cell);
    if (dimension_ == 3) return split_solid(std::move(facets), shape == nullptr);
    Corners outline;
    for (const Corners& edge : facets) outline.push_back(edge[0]);
    for (const auto& triangle : by_ears(in_standard_order(outline))) add(triangle);
  }

  MeshDraft draft;

 private:
  void add(std::span<const int> corners) {
    Vertices& simplex = draft.simplices.emplace_back(Vertices{-1, -1, -1, -1});
    for (int k = 0; k <= dimension_; ++k) simplex[k] = ids_[corners[k]];
    draft.cells.push_back(cell_);
  }

  void split_quadratic() {
    static const std::array<std::vector<Corners>, 3> parts{
        {{{0, 2}, {2, 1}},
         {{0, 3, 5}, {1, 3, 4}, {2, 4, 5}, {3, 4, 5}},
         {{0, 4, 6, 7},
          {1, 4, 5, 8},
          {2, 5, 6, 9},
          {3, 7, 8, 9},
          {4, 9, 5, 6},
          {4, 9, 6, 7},
          {4, 9, 7, 8},
          {4, 9, 8, 5}}}};
    for (const Corners& part : parts[dimension_ - 1]) add(part);
  }

  /// Without repeats, from its lowest point, and towards the lower of that one's neighbours.
  [[nodiscard]] Corners in_standard_order(Corners polygon) const {
    const auto id = [&](int corner) { return ids_[corner]; };
    std::ranges::rotate(polygon, std::ranges::min_element(polygon, {}, id));
    polygon.erase(std::ranges::unique(polygon, {}, id).begin(), polygon.end());
    if (polygon.size() > 1 && id(polygon.back()) == id(polygon.front())) polygon.pop_back();
    if (polygon.size() > 2 && id(polygon.back()) < id(polygon[1]))
      std::reverse(polygon.begin() + 1, polygon.end());
    return polygon;
  }

  /// As a share of the polygon whose area vector is `whole`; negative if it turns the other way.
  [[nodiscard]] double share_of(int a, int b, int c, const Point& whole) const {
    return dot(cross(at_[b] - at_[a], at_[c] - at_[a]), whole) / (2 * squared_norm(whole));
  }

  /// Cuts off the ear with the shortest base each time. The polygon need not be convex.
  [[nodiscard]] Triangles by_ears(Corners polygon) const {
    Triangles triangles;
    const Point whole = polygon.size() > 2 ? area_vector(at_, polygon) : Point{};
    while (polygon.size() > 2) {
      const std::size_t size = polygon.size();
      const auto ear_at = [&](std::size_t k) {
        return std::array{polygon[(k + size - 1) % size], polygon[k], polygon[(k + 1) % size]};
      };
      std::pair<double, std::size_t> best{infinity, 0};
      for (std::size_t k = 0; k < size; ++k) {
        const std::array<int, 3> ear = ear_at(k);
        const auto is_inside = [&](int other) {
          return std::ranges::count(ear, other) == 0 &&
                 std::min({share_of(ear[0], ear[1], other, whole),
                           share_of(ear[1], ear[2], other, whole),
                           share_of(ear[2], ear[0], other, whole)}) > -flat_share;
        };
        const double base = norm(at_[ear[2]] - at_[ear[0]]);
        if (share_of(ear[0], ear[1], ear[2], whole) > flat_share &&
            base < best.first * (1 - flat_share) && std::ranges::none_of(polygon, is_inside))
          best = {base, k};
      }
      triangles.push_back(ear_at(best.second));
      polygon.erase(polygon.begin() + static_cast<std::ptrdiff_t>(best.second));
    }
    return triangles;
  }

  /// Nothing unless the polygon's first corner sees all the others.
  [[nodiscard]] Triangles as_fan(const Corners& polygon) const {
    Triangles triangles;
    for (std::size_t k = 2; k < polygon.size(); ++k) {
      if (!(share_of(polygon[0], polygon[k - 1], polygon[k], area_vector(at_, polygon)) >
            flat_share))
        return {};
      triangles.push_back({polygon[0], polygon[k - 1], polygon[k]});
    }
    return triangles;
  }

  /// Cones from the lowest corner to the faces, or from a new middle if those would not fill it.
  void split_solid(std::vector<Corners> faces, bool may_be_concave) {
    int apex = faces[0][0];
    for (const Corners& face : faces) {
      for (const int corner : face) apex = ids_[corner] < ids_[apex] ? corner : apex;
    }
    bool is_seen = !may_be_concave || turn_outward(at_, faces);
    Triangles all;
    Triangles opposite;
    for (const Corners& face : faces) {
      const Corners polygon = in_standard_order(face);
      Triangles own = as_fan(polygon);
      is_seen = is_seen && (!own.empty() || polygon.size() < 3);
      if (own.empty()) own = by_ears(polygon);
      all.insert(all.end(), own.begin(), own.end());
      if (ids_[polygon[0]] == ids_[apex]) continue;
      opposite.insert(opposite.end(), own.begin(), own.end());
      if (may_be_concave)
        is_seen =
            is_seen && dot(unit(area_vector(at_, face)), unit(at_[face[0]] - at_[apex])) > 1e-4;
    }
    if (!is_seen) {
      draft.middles.push_back(ids_);
      apex = static_cast<int>(ids_.size());
      ids_.push_back(domain_.size() + static_cast<Index>(draft.middles.size()) - 1);
    }
    for (const auto& [a, b, c] : is_seen ? opposite : all) add(std::array{a, b, c, apex});
  }

  const Domain& domain_;
  int dimension_;
  bool are_quadratic_ = true;
  Index cell_ = 0;
  std::vector<Index> ids_;
  std::vector<Point> at_;
};

}  // namespace

MeshDraft split_cells(const Domain& domain) {
  CellSplitter splitter(domain);
  for (Index cell = 0; cell < std::ssize(domain.cells.types); ++cell) splitter.split(cell);
  return std::move(splitter.draft);
}

}  // namespace gmls::detail
