#include "shapes/box_tree.hpp"
#include "shapes/region.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

std::string name_of(std::size_t outline) {
  return outline == 0 ? "outer" : fmt::format("hole{}", outline);
}

[[noreturn]] void reject(std::size_t outline, std::string_view cause, std::string_view remedy) {
  fail<InputError>("cannot use the polygon's outline '{}'\n  {}\n  {}", name_of(outline), cause,
                   remedy);
}

/// The vertices without repeats, each with the outward normal of the edge that it starts.
std::vector<OutlinePoint> loop_of(const std::vector<std::array<double, 2>>& vertices,
                                  std::size_t outline) {
  std::vector<OutlinePoint> loop;
  for (const auto& [x, y] : vertices) {
    if (!std::isfinite(x) || !std::isfinite(y))
      reject(outline, "a corner is not finite", "correct it");
    if (loop.empty() || loop.back().position != Point{x, y, 0}) loop.push_back({{x, y, 0}});
  }
  if (loop.size() > 1 && loop.front().position == loop.back().position) loop.pop_back();
  const auto edge = [&](std::size_t i) {
    return loop[(i + 1) % loop.size()].position - loop[i].position;
  };
  double area = 0;
  for (std::size_t i = 0; i < loop.size(); ++i)
    area += cross(loop[i].position - loop[0].position, edge(i))[2];
  if (area == 0) {
    reject(outline, "it encloses no area, or crosses itself",
           "give three or more corners in their order around it");
  }
  const double side = (area > 0) == (outline == 0) ? 1 : -1;
  for (std::size_t i = 0; i < loop.size(); ++i) loop[i].normal = unit(cross(edge(i), {0, 0, side}));
  return loop;
}

class PolygonRegion final : public Region {
 public:
  explicit PolygonRegion(const CloudRecipe& recipe) {
    std::vector<Box> boxes;
    for (std::size_t outline = 0; outline < recipe.outlines.size(); ++outline) {
      const auto& loop = loops_.emplace_back(loop_of(recipe.outlines[outline], outline));
      for (std::size_t i = 0; i < loop.size(); ++i) {
        const std::size_t j = (i + 1) % loop.size();
        edges_.push_back({loop[i].position, loop[j].position, outline, edges_.size() - i + j});
        boxes.emplace_back().include(loop[i].position);
        boxes.back().include(loop[j].position);
      }
    }
    tree_ = BoxTree(boxes);
    dimension = 2;
    bounds = tree_.bounds();
    for (std::size_t i = 0; i < edges_.size(); ++i)
      tree_.for_each_near(boxes[i], 0, [&](std::size_t j) { check_apart(i, j); });
    for (std::size_t hole = 1; hole < loops_.size(); ++hole) {
      if (encloses(loops_[hole].front().position, hole)) continue;
      reject(hole, "it lies outside the first outline, or inside another hole",
             "give the outer outline first, and then the holes in it");
    }
  }

  [[nodiscard]] bool contains(const Point& point) const override {
    return encloses(point, loops_.size());
  }

  [[nodiscard]] bool clears(const Point& point, double margin) const override {
    bool is_clear = true;
    tree_.for_each_near({point, point}, margin, [&](Index i) {
      if (norm(nearest_on_segment(edges_[i].from, edges_[i].to, point) - point) < margin)
        is_clear = false;
    });
    return is_clear;
  }

  void add_boundary(Draft& draft) const override {
    for (std::size_t outline = 0; outline < loops_.size(); ++outline) {
      const std::vector<OutlinePoint>& loop = loops_[outline];
      // The vertices of a finely drawn curve are no corners, and would crowd the boundary.
      std::vector<std::size_t> corners;
      for (std::size_t i = 0; i < loop.size(); ++i) {
        const OutlinePoint& before = loop[(i + loop.size() - 1) % loop.size()];
        const Point& here = loop[i].position;
        const double shorter = std::min(norm(here - before.position),
                                        norm(here - loop[(i + 1) % loop.size()].position));
        if (is_sharp(before.normal, loop[i].normal) || shorter >= draft.spacing(here) / 2)
          corners.push_back(i);
      }
      const Index first = draft.size();
      for (const OutlinePoint& site : sites_around(loop, corners, draft.spacing)) draft.add(site);
      draft.name_from(first, name_of(outline));
    }
  }

 private:
  struct Edge {
    Point from;
    Point to;
    std::size_t outline;
    std::size_t next;
  };

  [[nodiscard]] bool encloses(const Point& point, std::size_t ignored_outline) const {
    bool inside = false;
    tree_.for_each_near(tree_.ray_from(point), 0, [&](Index i) {
      const Edge& edge = edges_[i];
      if (edge.outline != ignored_outline && ray_crosses(edge.from, edge.to, point, 0, 1))
        inside = !inside;
    });
    return inside;
  }

  void check_apart(std::size_t i, std::size_t j) const {
    const Edge& a = edges_[i];
    const Edge& b = edges_[j];
    if (i == j) return;
    const auto straddles = [](const Edge& line, const Edge& other) {
      const Point along = line.to - line.from;
      return cross(along, other.from - line.from)[2] * cross(along, other.to - line.from)[2] < 0;
    };
    const bool touches =
        a.next != j && norm(nearest_on_segment(a.from, a.to, b.from) - b.from) <= bounds.rounding();
    if (!touches && !(straddles(a, b) && straddles(b, a))) return;
    reject(a.outline,
           fmt::format("its edge from ({}, {}) meets the edge of '{}' from ({}, {})", a.from[0],
                       a.from[1], name_of(b.outline), b.from[0], b.from[1]),
           "give the corners in their order around each outline, and keep the outlines apart");
  }

  std::vector<std::vector<OutlinePoint>> loops_;
  std::vector<Edge> edges_;
  BoxTree tree_;
};

}  // namespace

std::unique_ptr<Region> polygon_region(const CloudRecipe& recipe) {
  return std::make_unique<PolygonRegion>(recipe);
}

}  // namespace gmls::detail
