#include "shapes/region.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr std::array<std::array<const char*, 2>, 3> face_names{
    {{"left", "right"}, {"bottom", "top"}, {"back", "front"}}};

class BoxRegion final : public Region {
 public:
  [[nodiscard]] bool contains(const Point& point) const override { return clears(point, 0); }

  [[nodiscard]] bool clears(const Point& point, double margin) const override {
    for (int axis = 0; axis < dimension; ++axis) {
      const double depth = std::min(point[axis] - bounds.min[axis], bounds.max[axis] - point[axis]);
      if (periods[axis] == 0 && depth < margin) return false;
    }
    return true;
  }

  /// Corners, then edges, then faces, so that each can grow from those around it.
  void add_boundary(Draft& draft) const override {
    for (int axis = 0; axis < dimension; ++axis) {
      if (periods[axis] > 0) continue;
      for (const char* name : face_names[axis]) draft.name_from(0, name);
    }
    for (int fixed = dimension; fixed > 0; --fixed) {
      for (int code = 0; code < 27; ++code) {
        const std::array sides{code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1};
        bool exists = 3 - std::ranges::count(sides, 0) == fixed;
        for (int axis = 0; axis < 3; ++axis)
          exists = exists && (sides[axis] == 0 || (axis < dimension && periods[axis] == 0));
        if (exists) add_part(draft, sides, dimension - fixed);
      }
    }
  }

 private:
  /// `sides` is -1 or 1 along the axes on which the part lies at an end, and 0 along those it
  /// spans.
  void add_part(Draft& draft, const std::array<int, 3>& sides, int spanned) const {
    Box part = bounds;
    Point normal{};
    for (int axis = 0; axis < dimension; ++axis) {
      if (sides[axis] < 0) part.max[axis] = part.min[axis];
      if (sides[axis] > 0) part.min[axis] = part.max[axis];
      normal[axis] = sides[axis];
    }
    normal = unit(normal);
    const Index first = draft.size();
    if (spanned == 0) {
      draft.add({part.min, normal});
    } else if (!draft.spacing.local) {
      add_nodes(draft, sides, normal);
    } else if (spanned == 1) {
      if (periods[part.longest_axis()] > 0) draft.add({part.min, normal});
      const std::array<OutlinePoint, 2> edge{{{part.min, normal}, {part.max, normal}}};
      for (const OutlinePoint& site : sites_between(edge, draft.spacing)) draft.add(site);
    } else {
      add_graded_face(draft, part, normal);
    }
    for (int axis = 0; axis < dimension; ++axis) {
      if (sides[axis] != 0) draft.name_from(first, face_names[axis][sides[axis] > 0 ? 1 : 0]);
    }
  }

  void add_nodes(Draft& draft, const std::array<int, 3>& sides, const Point& normal) const {
    const NodeGrid lattice(bounds, dimension, draft.spacing.uniform, draft.spacing);
    std::array<Offset, 3> first{};
    std::array<Offset, 3> last{};
    for (int axis = 0; axis < dimension; ++axis) {
      if (sides[axis] > 0) first[axis] = last[axis] = lattice.parts[axis];
      if (sides[axis] != 0) continue;
      first[axis] = periods[axis] > 0 ? 0 : 1;
      last[axis] = lattice.parts[axis] - 1;
    }
    lattice.for_each(first, last, [&](const Point& node) { draft.add({node, normal}); });
  }

  void add_graded_face(Draft& draft, const Box& face, const Point& normal) const {
    const Projection project = [&](Point point) -> std::optional<OutlinePoint> {
      for (int axis = 0; axis < 3; ++axis) {
        if (normal[axis] != 0) point[axis] = face.min[axis];
      }
      return contains(point) ? std::optional(OutlinePoint{point, normal}) : std::nullopt;
    };
    std::vector<Index> rim;
    for (Index i = 0; i < draft.size(); ++i) {
      const Point& position = draft.sites[i].position;
      if (face.squared_distance({position, position}) == 0) rim.push_back(i);
    }
    draft.spread_over(std::move(rim), project);
    draft.sow({face.center(), normal}, project);
  }
};

}  // namespace

Box box_between(const std::vector<double>& min, const std::vector<double>& max) {
  if (min.size() != max.size()) {
    fail<UsageError>(
        "cannot use min and max together\n  min has {} numbers and max has {}\n"
        "  give both a number for each axis",
        min.size(), max.size());
  }
  Box box{Point{}, Point{}};
  for (std::size_t axis = 0; axis < min.size(); ++axis) {
    if (!(min[axis] < max[axis]) || std::isinf(max[axis] - min[axis])) {
      fail<UsageError>(
          "cannot make a shape from {0} = {1} to {0} = {2}\n  that is no positive, finite length\n"
          "  give a min below max along each axis",
          axis_names[axis], min[axis], max[axis]);
    }
    box.min[axis] = min[axis];
    box.max[axis] = max[axis];
  }
  return box;
}

std::unique_ptr<Region> box_region(const CloudRecipe& recipe) {
  const bool is_interval = recipe.shape == Shape::interval;
  std::size_t size = std::max(recipe.min.size(), recipe.max.size());
  if (size == 0) size = is_interval ? 1 : recipe.periodic[2] > 0 ? 3 : 2;
  if (is_interval ? size != 1 : size < 2 || size > 3) {
    fail<UsageError>(
        "cannot use a min or max of {} number{}\n  an interval takes one, and a box two or three\n"
        "  give one for each axis, or choose the other shape",
        size, size == 1 ? "" : "s");
  }
  const std::vector<double> min = recipe.min.empty() ? std::vector<double>(size) : recipe.min;
  std::vector<double> max = recipe.max;
  for (std::size_t axis = max.size(); axis < size && recipe.max.empty(); ++axis)
    max.push_back(recipe.periodic[axis] > 0 ? min[axis] + recipe.periodic[axis] : 1);

  auto region = std::make_unique<BoxRegion>();
  region->dimension = static_cast<int>(size);
  region->bounds = box_between(min, max);
  for (int axis = 0; axis < 3; ++axis) {
    const double period = recipe.periodic[axis];
    const double length = region->bounds.max[axis] - region->bounds.min[axis];
    if (period == 0) continue;
    if (!(std::abs(period - length) <= 1e-9 * length)) {
      fail<UsageError>(
          "cannot use the period {} along {}\n  the shape is {} long there\n"
          "  give that length, or 0 for an axis that is not periodic",
          period, axis_names[axis], length);
    }
    region->periods[axis] = length;
  }
  return region;
}

}  // namespace gmls::detail
