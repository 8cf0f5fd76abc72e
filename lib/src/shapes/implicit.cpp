#include <map>

#include "shapes/region.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// Uses only the formula's sign, and its slope at its zeros, so it need not be a true distance.
class ImplicitRegion final : public Region {
 public:
  ImplicitRegion(SpatialFunction distance, const Box& box, int axes)
      : distance_(std::move(distance)),
        step_(std::max(1e-7 * box.diagonal(), 1e3 * box.rounding())) {
    dimension = axes;
    bounds = box;
  }

  [[nodiscard]] bool contains(const Point& point) const override {
    return bounds.squared_distance({point, point}) == 0 && value(point) < 0;
  }

  [[nodiscard]] bool clears(const Point& point, double margin) const override {
    Point slope{};
    for (int axis = 0; axis < dimension; ++axis) {
      const auto [below, above] = values_around(point, axis, margin);
      if (below > 0 || above > 0) return false;
      slope[axis] = above - below;
    }
    return value(point + margin * unit(slope)) <= 0;
  }

  void add_boundary(Draft& draft) const override {
    const double longest = std::ranges::max(bounds.max - bounds.min);
    const double cell = draft.spacing.local ? longest / (dimension == 2 ? 1024 : 128)
                        : dimension == 2    ? std::min(draft.spacing.uniform / 2, longest / 256)
                                            : std::min(draft.spacing.uniform, longest / 32);
    // Uneven padding keeps the nodes off flat sides and corners at round coordinates.
    Box padded = bounds;
    for (int axis = 0; axis < dimension; ++axis) {
      padded.min[axis] -= (0.3183 + 0.0577 * axis) * cell;
      padded.max[axis] += 0.7071 * cell;
    }
    const NodeGrid lattice(padded, dimension, cell, {});
    const std::vector<bool> inside = signs_on(lattice);
    if (dimension == 2) {
      add_curves(draft, lattice, inside);
    } else {
      add_surfaces(draft, lattice, inside);
    }
    draft.name_from(0, "boundary");
  }

 private:
  [[nodiscard]] double value(const Point& point) const {
    const double result = distance_(point);
    if (!std::isnan(result)) return result;
    fail<UsageError>(
        "cannot use the distance at x = {:.6g}, y = {:.6g}, z = {:.6g}\n  it is not a number\n"
        "  give a formula that has a value from a little below min to a little above max",
        point[0], point[1], point[2]);
  }

  [[nodiscard]] std::pair<double, double> values_around(const Point& point, int axis,
                                                        double step) const {
    Point offset{};
    offset[axis] = step;
    return {value(point - offset), value(point + offset)};
  }

  [[nodiscard]] Point gradient(const Point& point) const {
    Point result{};
    for (int axis = 0; axis < dimension; ++axis) {
      const auto [below, above] = values_around(point, axis, step_);
      result[axis] = (above - below) / ((point[axis] + step_) - (point[axis] - step_));
    }
    return result;
  }

  /// By Newton's method.
  [[nodiscard]] std::optional<OutlinePoint> project(Point point) const {
    for (int pass = 0; pass < 40; ++pass) {
      const Point slope = gradient(point);
      const double gap = value(point) / norm(slope);
      if (!(std::abs(gap) < bounds.diagonal())) break;
      point = point - gap * unit(slope);
      if (std::abs(gap) <= 4 * bounds.rounding()) return OutlinePoint{point, unit(slope)};
    }
    return std::nullopt;
  }

  /// By bisection, between a point inside and one outside.
  [[nodiscard]] OutlinePoint crossing(Point in, Point out) const {
    if (value(in) >= 0) std::swap(in, out);
    const double rise = value(out) - value(in);
    for (int pass = 0; pass < 52; ++pass) {
      const Point middle = 0.5 * (in + out);
      (value(middle) < 0 ? in : out) = middle;
    }
    const Point normal = unit(gradient(out));
    if (value(out) - value(in) < 0.01 * rise && norm(normal) > 0) return {out, normal};
    fail<UsageError>(
        "cannot find the normal at x = {:.6g}, y = {:.6g}, z = {:.6g}\n"
        "  the distance jumps there, or has no slope\n"
        "  give a continuous formula: min(a, b) joins two shapes, and max(a, -b) cuts b from a",
        out[0], out[1], out[2]);
  }

  [[nodiscard]] std::vector<bool> signs_on(const NodeGrid& lattice) const {
    std::vector<bool> inside;
    lattice.for_each({}, lattice.parts, [&](const Point& node) {
      inside.push_back(value(node) < 0);
      if (!inside.back() || bounds.squared_distance({node, node}) == 0) return;
      fail<UsageError>(
          "the shape reaches past min and max\n"
          "  the distance is negative at x = {:.6g}, y = {:.6g}, z = {:.6g}\n"
          "  widen them, or cut the shape off in the formula, as in max(..., x - 1)",
          node[0], node[1], node[2]);
    });
    if (std::ranges::find(inside, true) != inside.end()) return inside;
    fail<UsageError>(
        "the shape is empty\n  the distance is nowhere negative between min and max\n"
        "  give a formula that is negative inside, and bounds that fit the shape closely");
  }

  static Point node_at(const NodeGrid& lattice, Offset index) {
    const Offset row = lattice.parts[0] + 1;
    const Offset rows = lattice.parts[1] + 1;
    return {lattice.node(0, index % row), lattice.node(1, index / row % rows),
            lattice.node(2, index / row / rows)};
  }

  void add_surfaces(Draft& draft, const NodeGrid& lattice, const std::vector<bool>& inside) const {
    const Projection onto = [&](const Point& point) { return project(point); };
    for (Offset i = 1; i < std::ssize(inside); ++i) {
      if (inside[i - 1] != inside[i])
        draft.sow(crossing(node_at(lattice, i - 1), node_at(lattice, i)), onto);
    }
  }

  /// Marching squares gives the loops, which are then divided evenly.
  void add_curves(Draft& draft, const NodeGrid& lattice, const std::vector<bool>& inside) const {
    using Link = std::pair<Offset, Offset>;  // of the lattice, from a node inside to one outside
    std::map<Link, Link> next;
    const Offset row = lattice.parts[0] + 1;
    for (Offset i = 0; i + row + 1 < std::ssize(inside); ++i) {
      const std::array nodes{i, i + 1, i + row + 1, i + row};
      for (int k = 0; k < 4; ++k) {
        if (!inside[nodes[k]] || inside[nodes[(k + 1) % 4]]) continue;
        int first = k;  // of the run of corners inside that ends at k
        while (inside[nodes[(first + 3) % 4]]) first = (first + 3) % 4;
        next[{nodes[k], nodes[(k + 1) % 4]}] = {nodes[first], nodes[(first + 3) % 4]};
      }
    }
    while (!next.empty()) {
      std::vector<OutlinePoint> loop;
      for (auto link = next.begin(); link != next.end();) {
        const auto [in, out] = link->first;
        loop.push_back(crossing(node_at(lattice, in), node_at(lattice, out)));
        link = next.find(next.extract(link).mapped());
      }
      add_loop(draft, loop);
    }
  }

  void add_loop(Draft& draft, const std::vector<OutlinePoint>& coarse) const {
    std::vector<OutlinePoint> loop;
    std::vector<std::size_t> corners;
    std::map<Point, Point> corner_normals;
    for (std::size_t i = 0; i < coarse.size(); ++i) {
      OutlinePoint from = coarse[i];
      const OutlinePoint& to = coarse[(i + 1) % coarse.size()];
      if (const std::optional<OutlinePoint> corner = corner_between(from, to)) {
        refine(from, corner->position, draft.spacing, 0, loop);
        corners.push_back(loop.size());
        corner_normals[corner->position] = corner->normal;
        from = *corner;
      }
      refine(from, to.position, draft.spacing, 0, loop);
    }
    for (const OutlinePoint& site : sites_around(loop, corners, draft.spacing)) {
      const auto corner = corner_normals.find(site.position);
      draft.add(corner != corner_normals.end() ? OutlinePoint{site.position, corner->second}
                                               : project(site.position).value_or(site));
    }
  }

  /// Appends `from` and enough points before `to` for the chords to measure the arc.
  void refine(const OutlinePoint& from, const Point& to, const Spacing& spacing, int depth,
              std::vector<OutlinePoint>& loop) const {
    const double length = norm(to - from.position);
    std::optional<OutlinePoint> middle;
    if (depth < 24 && length > spacing(from.position) / 2)
      middle = project(0.5 * (from.position + to));
    if (!middle || norm(middle->position - to) > 0.9 * length) return loop.push_back(from);
    refine(from, middle->position, spacing, depth + 1, loop);
    refine(*middle, to, spacing, depth + 1, loop);
  }

  /// Where the tangents meet, if they still differ sharply on closing in there.
  [[nodiscard]] std::optional<OutlinePoint> corner_between(OutlinePoint a, OutlinePoint b) const {
    const double length = norm(a.position - b.position);
    Point corner{};
    for (const double reach : {0.2, 0.05, 0.01, 0.0}) {
      const double sine = cross(a.normal, b.normal)[2];
      if (!is_sharp(a.normal, b.normal) || std::abs(sine) < 0.01) return std::nullopt;
      const Point tangent{-a.normal[1], a.normal[0], 0};
      corner = a.position + dot(b.position - a.position, b.normal) / sine * tangent;
      if (norm(corner - a.position) > 20 * length) return std::nullopt;
      if (reach == 0) break;
      for (OutlinePoint* side : {&a, &b}) {
        const double step = std::max(reach * length, 100 * step_);
        *side = project(corner + step * unit(side->position - corner)).value_or(*side);
      }
    }
    return OutlinePoint{project(corner).value_or(OutlinePoint{corner}).position,
                        unit(a.normal + b.normal)};
  }

  SpatialFunction distance_;
  double step_;  ///< of the differences that give normals
};

}  // namespace

std::unique_ptr<Region> implicit_region(const CloudRecipe& recipe) {
  if (recipe.min.size() < 2 || recipe.min.size() > 3) {
    fail<UsageError>(
        "cannot tell where to look for the shape\n  an sdf needs a box around it\n"
        "  give min and max, with two or three numbers each");
  }
  return std::make_unique<ImplicitRegion>(recipe.distance, box_between(recipe.min, recipe.max),
                                          static_cast<int>(recipe.min.size()));
}

}  // namespace gmls::detail
