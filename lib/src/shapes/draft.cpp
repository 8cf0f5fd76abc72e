#include "shapes/draft.hpp"

#include <numbers>

namespace gmls::detail {
namespace {

constexpr double turn = 2 * std::numbers::pi;
/// Offered points lie this many spacings away, so that rounding cannot bring them within one.
constexpr double stride = 1 + 1e-6;

/// Evenly spread over a circle or, as a Fibonacci spiral, over a sphere.
std::vector<Point> directions(int dimension) {
  if (dimension == 1) return {{1, 0, 0}, {-1, 0, 0}};
  const int count = dimension == 2 ? 17 : 64;
  std::vector<Point> result;
  for (int i = 0; i < count; ++i) {
    const double z = dimension == 2 ? 0 : 1 - (2 * i + 1.0) / count;
    const double angle = turn * i / (dimension == 2 ? count : std::numbers::phi);
    const double ring = std::sqrt(1 - z * z);
    result.push_back({ring * std::cos(angle), ring * std::sin(angle), z});
  }
  return result;
}

/// Orthonormal axes, the third of them given and the others turned at random.
struct Frame {
  Frame(const Point& third, Random& random) : z(third) {
    const Point a = unit(cross(z, std::abs(z[0]) < 0.7 ? Point{1, 0, 0} : Point{0, 1, 0}));
    const double angle = random.uniform(0, turn);
    x = std::cos(angle) * a + std::sin(angle) * cross(z, a);
    y = cross(z, x);
  }
  Point operator()(const Point& v) const { return v[0] * x + v[1] * y + v[2] * z; }

  Point x{}, y{}, z;
};

bool is_clear(const std::vector<Point>& others, const Point& point, double distance) {
  return std::ranges::none_of(others, [&](const Point& other) {
    return squared_norm(other - point) < distance * distance;
  });
}

}  // namespace

Draft::Draft(const Box& bounds, const Point& periods, Spacing wanted, std::uint64_t seed)
    : spacing(std::move(wanted)), random(seed), bounds_(bounds), periods_(periods) {}

Point Draft::wrapped(Point point) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (periods_[axis] == 0) continue;
    point[axis] -= periods_[axis] * std::floor((point[axis] - bounds_.min[axis]) / periods_[axis]);
  }
  return point;
}

void Draft::add(OutlinePoint site) {
  if (sites.size() == sites.capacity()) require_room(static_cast<double>(sites.size()));
  site.position = wrapped(site.position);
  sites.push_back(site);
}

void Draft::name_from(Index first, const std::string& name) {
  auto group = std::ranges::find(groups, name, &Group::name);
  if (group == groups.end()) group = groups.insert(group, {.name = name, .boundary = true});
  for (Index point = first; point < size(); ++point) group->points.push_back(point);
}

void Draft::insert(const Point& point) {
  constexpr std::size_t leaf_size = 32;
  Box box = bounds_;
  Index place = 0;
  while (nodes_[place].children != 0) {
    const Node& node = nodes_[place];
    const bool above = point[node.axis] >= node.middle;
    (above ? box.min : box.max)[node.axis] = node.middle;
    place = node.children + (above ? 1 : 0);
  }
  nodes_[place].points.push_back(point);
  if (nodes_[place].points.size() < leaf_size) return;

  const std::vector<Point> points = std::move(nodes_[place].points);
  const int axis = box.longest_axis();
  const double middle = box.center()[axis];
  const auto children = static_cast<Index>(nodes_.size());
  nodes_[place] = {axis, children, middle};
  nodes_.resize(children + 2);
  for (const Point& moved : points)
    nodes_[children + (moved[axis] >= middle ? 1 : 0)].points.push_back(moved);
}

void Draft::gather(Index place, const Point& center, double radius) {
  const Node& node = nodes_[place];
  for (const Point& point : node.points) {
    if (squared_norm(point - center) <= radius * radius) found_.push_back(point);
  }
  if (node.children == 0) return;
  if (center[node.axis] - radius < node.middle) gather(node.children, center, radius);
  if (center[node.axis] + radius >= node.middle) gather(node.children + 1, center, radius);
}

void Draft::gather_images(int axis, Point center, double radius) {
  if (axis == 3) return gather(0, center, radius);
  gather_images(axis + 1, center, radius);
  if (periods_[axis] == 0) return;
  const double at = center[axis];
  for (const double shift : {-periods_[axis], periods_[axis]}) {
    center[axis] = at - shift;
    if (center[axis] + radius < bounds_.min[axis] || center[axis] - radius > bounds_.max[axis])
      continue;
    const std::size_t first = found_.size();
    gather_images(axis + 1, center, radius);
    for (std::size_t i = first; i < found_.size(); ++i) found_[i][axis] += shift;
  }
}

std::vector<Point>& Draft::near(const Point& center, double radius) {
  for (; indexed_ < size(); ++indexed_) insert(sites[indexed_].position);
  found_.clear();
  gather_images(0, center, radius);
  return found_;
}

void Draft::spread_inside(std::vector<Index> seeds, int dimension,
                          const std::function<bool(const Point&)>& admits) {
  const std::vector<Point> offers = directions(dimension);
  for (std::size_t next = 0; next < seeds.size(); ++next) {
    const Point from = sites[seeds[next]].position;
    const double gap = spacing(from);
    // On a line, steps of exactly one spacing would make a grid.
    const double step = gap * (dimension == 1 ? random.uniform(stride, 2) : stride);
    std::vector<Point>* others = &near(from, step + gap);
    Point pole{0, 0, 1};
    if (dimension == 3) pole = offers[static_cast<std::size_t>(random.uniform() * offers.size())];
    const Frame frame(pole, random);
    for (const Point& offer : offers) {
      const Point point = from + step * (dimension == 1 ? offer : frame(offer));
      if (!is_clear(*others, point, gap) || !admits(wrapped(point))) continue;
      seeds.push_back(size());
      add({point});
      others->push_back(point);
      if (periods_ != Point{}) others = &near(from, step + gap);  // its images may be near too
    }
  }
}

void Draft::spread_over(std::vector<Index> seeds, const Projection& project) {
  static const std::vector<Point> offers = directions(2);
  for (std::size_t next = 0; next < seeds.size(); ++next) {
    const OutlinePoint from = sites[seeds[next]];
    const double gap = spacing(from.position);
    std::vector<Point>& others = near(from.position, 2.5 * gap);
    const Frame frame(project(from.position).value_or(from).normal, random);
    for (const Point& offer : offers) {
      std::optional<OutlinePoint> site = OutlinePoint{from.position + gap * frame(offer)};
      if (!is_clear(others, site->position, 0.7 * gap)) continue;
      // Projecting shortens the step, so it is stretched again.
      for (int pass = 0; pass < 3 && site; ++pass) {
        site = project(from.position + 1.01 * gap * unit(site->position - from.position));
        if (site && norm(site->position - from.position) >= gap) break;
      }
      if (!site || norm(site->position - from.position) > 1.5 * gap ||
          !is_clear(others, site->position, gap))
        continue;
      seeds.push_back(size());
      add(*site);
      others.push_back(site->position);
    }
  }
}

void Draft::sow(const OutlinePoint& site, const Projection& project) {
  if (!near(site.position, spacing(site.position)).empty()) return;
  add(site);
  spread_over({size() - 1}, project);
}

}  // namespace gmls::detail
