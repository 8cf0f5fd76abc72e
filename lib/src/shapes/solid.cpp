#include <map>

#include "shapes/box_tree.hpp"
#include "shapes/region.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

[[noreturn]] void reject(const Cloud& surface, std::string_view cause, std::string_view remedy) {
  const std::string& file = surface.provenance.file;
  fail<InputError>("cannot fill {}\n  {}\n  {}", file.empty() ? "the surface" : file, cause,
                   remedy);
}

class SolidRegion final : public Region {
 public:
  explicit SolidRegion(const Cloud& surface) {
    read_triangles(surface);
    std::vector<Box> boxes(triangles_.size());
    for (std::size_t t = 0; t < boxes.size(); ++t) {
      for (const Point& corner : corners_of(triangles_[t])) boxes[t].include(corner);
    }
    tree_ = BoxTree(boxes);
    dimension = 3;
    bounds = tree_.bounds();
    // Files often have triangles that face the wrong way.
    for (Triangle& triangle : triangles_) {
      const double step = 1e-9 * bounds.diagonal() + 100 * bounds.rounding();
      if (contains(centroid(triangle) + step * triangle.normal))
        triangle.normal = Point{} - triangle.normal;
    }
    find_creases(surface);
  }

  /// By the parity of the triangles on a ray along x.
  [[nodiscard]] bool contains(const Point& point) const override {
    bool inside = false;
    tree_.for_each_near(tree_.ray_from(point), 0, [&](Index t) {
      const auto [a, b, c] = corners_of(triangles_[t]);
      if (ray_crosses(a, b, point, 1, 2) ==
          (ray_crosses(b, c, point, 1, 2) != ray_crosses(c, a, point, 1, 2)))
        return;
      const Point& normal = triangles_[t].normal;
      if (dot(a - point, normal) * normal[0] > 0) inside = !inside;
    });
    return inside;
  }

  [[nodiscard]] bool clears(const Point& point, double margin) const override {
    return !nearest(point, margin);
  }

  /// Corners, then sharp edges, then faces.
  void add_boundary(Draft& draft) const override {
    const auto add_if_apart = [&](const OutlinePoint& site) {
      if (draft.near(site.position, draft.spacing(site.position) / 2).empty()) draft.add(site);
    };
    for (const OutlinePoint& corner : corners_) add_if_apart(corner);
    for (const std::vector<OutlinePoint>& crease : creases_) {
      add_if_apart(crease.front());
      for (const OutlinePoint& site : sites_between(crease, draft.spacing)) add_if_apart(site);
    }
    double reach = 0;
    for (const Triangle& triangle : triangles_)
      reach = std::max(reach, draft.spacing(centroid(triangle)));
    const Projection project = [&](const Point& point) {
      const std::optional<OutlinePoint> close = nearest(point, reach / 64);
      return close ? close : nearest(point, reach);
    };
    std::vector<Index> seeds(draft.size());
    std::iota(seeds.begin(), seeds.end(), 0);
    draft.spread_over(std::move(seeds), project);
    for (const Triangle& triangle : triangles_) {
      if (triangle.normal != Point{}) draft.sow({centroid(triangle), triangle.normal}, project);
    }
    draft.name_from(0, "boundary");
  }

 private:
  struct Triangle {
    std::array<Index, 3> vertices;
    Point normal;  ///< 0 if it has no area
  };
  struct Side {
    Index to;
    Point normal;
    bool is_used = false;
  };

  [[nodiscard]] std::array<Point, 3> corners_of(const Triangle& triangle) const {
    const auto [a, b, c] = triangle.vertices;
    return {vertices_[a], vertices_[b], vertices_[c]};
  }

  [[nodiscard]] Point centroid(const Triangle& triangle) const {
    const auto [a, b, c] = corners_of(triangle);
    return a + 1.0 / 3 * ((b - a) + (c - a));
  }

  void read_triangles(const Cloud& surface) {
    const CloudView view(surface);
    const Tree tree(view, Team(1));
    // Exporters round the corners that two faces share differently.
    const double crack = 1e-6 * tree.bounds().diagonal();
    std::vector<Index> merged(view.size(), -1);
    std::vector<Index> slots;
    const auto vertex = [&](Offset place) {
      const Index index = surface.cells.points.at(place);
      if (index < 0 || index >= view.size())
        reject(surface, "a cell names a point that it lacks", "correct the cells");
      if (merged[index] >= 0) return merged[index];
      tree.within(view.point(index), crack, slots);
      for (const Index slot : slots) {
        Index& other = merged[tree.points().ids[slot]];
        if (other < 0) other = static_cast<Index>(vertices_.size());
      }
      vertices_.push_back(view.point(index));
      return merged[index];
    };
    constexpr int vtk_triangle = 5;
    constexpr int vtk_quad = 9;
    for (std::size_t cell = 0; cell < surface.cells.types.size(); ++cell) {
      const int type = surface.cells.types[cell];
      if (type < vtk_triangle) continue;
      if (type != vtk_triangle && type != vtk_quad) {
        reject(surface, "it has cells other than triangles and quadrilaterals",
               "save its surface as triangles");
      }
      const Offset first = surface.cells.offsets.at(cell);
      for (Offset k = first + 2; k < surface.cells.offsets.at(cell + 1); ++k) {
        Triangle triangle{{vertex(first), vertex(k - 1), vertex(k)}, {}};
        const auto [a, b, c] = corners_of(triangle);
        triangle.normal = unit(cross(b - a, c - a));
        if (a != b && b != c && c != a) triangles_.push_back(triangle);
      }
    }
    if (triangles_.empty() || surface.dimension < 3) {
      reject(surface, "it has no triangles, or they lie in one plane",
             "give a closed surface, such as an STL file");
    }
  }

  /// The sharp edges at each vertex. Throws if an edge has a face on one side only.
  [[nodiscard]] std::map<Index, std::vector<Side>> sharp_edges(const Cloud& surface) const {
    std::vector<std::array<Index, 3>> edges;  // two vertices and a triangle
    for (Index t = 0; t < std::ssize(triangles_); ++t) {
      const auto& v = triangles_[t].vertices;
      for (int k = 0; k < 3; ++k)
        edges.push_back({std::min(v[k], v[(k + 1) % 3]), std::max(v[k], v[(k + 1) % 3]), t});
    }
    std::ranges::sort(edges);
    std::map<Index, std::vector<Side>> sharp;
    for (std::size_t i = 0; i < edges.size(); i += 2) {
      const auto [a, b, t] = edges[i];
      if (i + 1 == edges.size() || edges[i + 1][0] != a || edges[i + 1][1] != b) {
        const Point& at = vertices_[a];
        reject(surface,
               fmt::format("it is not closed: an edge at x = {:.6g}, y = {:.6g}, z = {:.6g} has a "
                           "face on one side only",
                           at[0], at[1], at[2]),
               "close its holes in a mesh editor, or export it again as one solid");
      }
      const Point& one = triangles_[t].normal;
      const Point& other = triangles_[edges[i + 1][2]].normal;
      if (one == Point{} || other == Point{} || one + other == Point{} || !is_sharp(one, other))
        continue;
      sharp[a].push_back({b, unit(one + other)});
      sharp[b].push_back({a, unit(one + other)});
    }
    return sharp;
  }

  /// The normalized sum over the faces at a vertex, however many triangles each has.
  [[nodiscard]] Point normal_at(Index vertex) const {
    std::vector<Point> faces;
    tree_.for_each_near({vertices_[vertex], vertices_[vertex]}, 0, [&](Index t) {
      const Triangle& triangle = triangles_[t];
      const auto is_same = [&](const Point& face) { return dot(face, triangle.normal) > 0.999; };
      if (std::ranges::count(triangle.vertices, vertex) > 0 && std::ranges::none_of(faces, is_same))
        faces.push_back(triangle.normal);
    });
    Point sum{};
    for (const Point& face : faces) sum = sum + face;
    return sum == Point{} ? faces.front() : unit(sum);
  }

  void find_creases(const Cloud& surface) {
    std::map<Index, std::vector<Side>> sharp = sharp_edges(surface);
    const auto is_corner = [&](Index vertex) {
      const std::vector<Side>& sides = sharp[vertex];
      const Point& at = vertices_[vertex];
      return sides.size() != 2 ||
             is_sharp(unit(at - vertices_[sides[0].to]), unit(vertices_[sides[1].to] - at));
    };
    const auto follow = [&](Index at, Side* side) {
      std::vector<OutlinePoint>& crease = creases_.emplace_back();
      while (side != nullptr) {
        crease.push_back({vertices_[at], side->normal});
        side->is_used = true;
        const Index from = std::exchange(at, side->to);
        side = nullptr;
        for (Side& other : sharp[at]) {
          if (other.to == from) other.is_used = true;
          if (!other.is_used && !is_corner(at)) side = &other;
        }
      }
      crease.push_back({vertices_[at]});
    };
    // What the first pass leaves are closed curves with no corner.
    for (const bool from_corners : {true, false}) {
      for (auto& [vertex, sides] : sharp) {
        if (is_corner(vertex) != from_corners) continue;
        if (from_corners) corners_.push_back({vertices_[vertex], normal_at(vertex)});
        for (Side& side : sides) {
          if (!side.is_used) follow(vertex, &side);
        }
      }
    }
  }

  [[nodiscard]] std::optional<OutlinePoint> nearest(const Point& point, double within) const {
    std::optional<OutlinePoint> best;
    double least = within * within;
    tree_.for_each_near({point, point}, within, [&](Index t) {
      const Point& normal = triangles_[t].normal;
      const std::array<Point, 3> corners = corners_of(triangles_[t]);
      const double height = dot(point - corners[0], normal);
      if (normal == Point{} || height * height >= least) return;
      const auto offer = [&](const Point& position) {
        if (squared_norm(position - point) >= least) return;
        least = squared_norm(position - point);
        best = {position, normal};
      };
      const Point facing = cross(corners[1] - corners[0], corners[2] - corners[0]);
      bool is_over_face = true;
      for (int k = 0; k < 3; ++k) {
        const Point& to = corners[(k + 1) % 3];
        if (dot(cross(to - corners[k], point - corners[k]), facing) >= 0) continue;
        is_over_face = false;
        offer(nearest_on_segment(corners[k], to, point));
      }
      if (is_over_face) offer(point - height * normal);
    });
    return best;
  }

  std::vector<Point> vertices_;
  std::vector<Triangle> triangles_;
  BoxTree tree_;
  std::vector<OutlinePoint> corners_;
  std::vector<std::vector<OutlinePoint>> creases_;
};

}  // namespace

std::unique_ptr<Region> solid_region(const CloudRecipe& recipe) {
  return std::make_unique<SolidRegion>(*recipe.surface);
}

}  // namespace gmls::detail
