// Triangles on a surface's points: each point's Delaunay star in its own chart, as far as they
// agree.

#include <numbers>

#include "pde/voronoi.hpp"
#include "pde/weak/mesh.hpp"

namespace gmls::detail {
namespace {

using Triangle = std::array<Index, 3>;

/// Two triangles at an edge overlap if they leave it within about 45 degrees of each other.
constexpr double folded_cosine = 0.7;
/// A gap between two neighbours of more than this share of a half turn holds no triangle.
constexpr double widest_angle = 0.95;

std::vector<Triangle> star_of(const Domain& domain, Index point) {
  std::vector<std::pair<double, Index>> around;
  for (const VoronoiFace& face : voronoi_cell(domain, point, {}, false).faces) {
    if (face.plane.beyond >= 0)
      around.emplace_back(std::atan2(face.plane.normal[1], face.plane.normal[0]),
                          face.plane.beyond);
  }
  if (const Point outward = domain.to_chart(point, domain.normal(point)); outward != Point{})
    around.emplace_back(std::atan2(outward[1], outward[0]), -1);
  std::ranges::sort(around);
  std::vector<Triangle> triangles;
  for (std::size_t k = 0; k < around.size(); ++k) {
    const auto [from, a] = around[k];
    const auto [to, b] = around[(k + 1) % around.size()];
    const double angle = to - from + (k + 1 == around.size() ? 2 * std::numbers::pi : 0);
    if (a >= 0 && b >= 0 && a != b && angle < widest_angle * std::numbers::pi)
      std::ranges::sort(triangles.emplace_back(Triangle{point, a, b}));
  }
  return triangles;
}

/// Takes triangles as long as they keep the surface a manifold that does not fold.
class Patchwork {
 public:
  explicit Patchwork(const Domain& domain) : domain_(domain), links_(domain.size()) {}

  bool offer(const Triangle& triangle) {
    for (int k = 0; k < 3; ++k) {
      if (!fits(triangle[k], triangle[(k + 1) % 3], triangle[(k + 2) % 3])) return false;
    }
    for (int k = 0; k < 3; ++k)
      links_[triangle[k]].push_back({triangle[(k + 1) % 3], triangle[(k + 2) % 3]});
    draft.simplices.push_back({triangle[0], triangle[1], triangle[2], -1});
    return true;
  }

  /// Where stars disagree they leave small holes, which are closed at inner points, shortest first.
  void close_holes() {
    for (bool has_grown = true; has_grown;) {
      std::vector<std::pair<double, Triangle>> ears;
      for (Index point = 0; point < domain_.size(); ++point) {
        const std::vector<Index> ends = open_ends(point);
        for (const Index a : ends) {
          for (const Index b : ends) {
            if (a < b &&
                (!domain_.on_boundary(point) || (thirds(a, b).size() == 1 && ends.size() > 2)))
              ears.push_back({norm(domain_.chord(a, b)), {point, a, b}});
          }
        }
      }
      std::ranges::sort(ears);
      has_grown = false;
      for (const auto& ear : ears) has_grown = offer(ear.second) || has_grown;
    }
  }

  MeshDraft draft;

 private:
  /// The third corners of the triangles at an edge.
  [[nodiscard]] std::vector<Index> thirds(Index a, Index b) const {
    std::vector<Index> result;
    for (const auto& [u, v] : links_[a]) {
      if (u == b || v == b) result.push_back(u + v - b);
    }
    return result;
  }

  [[nodiscard]] std::vector<Index> open_ends(Index point) const {
    std::vector<Index> ends;
    for (const std::array<Index, 2>& side : links_[point]) {
      for (const Index other : side) {
        if (std::erase(ends, other) == 0) ends.push_back(other);
      }
    }
    return ends;
  }

  /// At the corner a, and along the edge from a to b.
  [[nodiscard]] bool fits(Index a, Index b, Index c) const {
    const std::vector<Index> beside = thirds(a, b);
    const Point edge = domain_.chord(a, b);
    const Point normal = unit(cross(edge, domain_.chord(a, c)));
    const bool is_closed = !links_[a].empty() && open_ends(a).empty();
    if (is_closed || beside.size() > 1 || normal == Point{}) return false;
    return beside.empty() ||
           dot(normal, unit(cross(edge, domain_.chord(a, beside[0])))) < folded_cosine;
  }

  const Domain& domain_;
  std::vector<std::vector<std::array<Index, 2>>>
      links_;  ///< the far edge of each triangle at a point
};

}  // namespace

MeshDraft triangulate_surface(const Domain& domain, const Team& team) {
  std::vector<std::vector<Triangle>> stars(domain.size());
  team.run_ranges(domain.size(), 256, [&](Offset first, Offset last, int /*worker*/) {
    for (auto point = static_cast<Index>(first); point < last; ++point) {
      if (domain.original(point) == point) stars[point] = star_of(domain, point);
    }
  });
  // Those that most of their corners name come first, and among those the smallest.
  std::vector<std::tuple<int, double, Triangle>> offers;
  for (const std::vector<Triangle>& star : stars) {
    for (const Triangle& triangle : star) {
      int votes = 0;
      double size = 0;
      for (int k = 0; k < 3; ++k) {
        votes += static_cast<int>(std::ranges::count(stars[triangle[k]], triangle));
        size += norm(domain.chord(triangle[k], triangle[(k + 1) % 3]));
      }
      offers.emplace_back(-votes, size, triangle);
    }
  }
  std::ranges::sort(offers);
  offers.erase(std::ranges::unique(offers).begin(), offers.end());
  Patchwork patchwork(domain);
  for (const auto& offer : offers) patchwork.offer(std::get<Triangle>(offer));
  patchwork.close_holes();
  return std::move(patchwork.draft);
}

}  // namespace gmls::detail
