#include "cloud/cell_nodes.hpp"

#include <numbers>
#include <numeric>
#include <utility>

#include "cloud/cell_faces.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using GaussRule = std::vector<std::pair<double, double>>;

/// Places and weights on (0, 1), by Newton's method on Legendre's polynomial.
GaussRule gauss_rule(int count) {
  GaussRule rule;
  for (int k = 0; k < count; ++k) {
    double x = std::cos(std::numbers::pi * (k + 0.75) / (count + 0.5));
    double slope = 0;
    for (int round = 0; round < 8; ++round) {
      double before = 1;
      double value = x;
      for (int n = 2; n <= count; ++n)
        before = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * before) / n);
      slope = count * (x * value - before) / (x * x - 1);
      x -= value / slope;
    }
    rule.emplace_back((1 + x) / 2, 1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

/// The multilinear map at `at`, or its derivative along one axis.
Point mapped_point(const BoxCell& box, const Point& at, int along = -1) {
  Point sum{};
  for (int corner = 0; corner < 1 << box.dimension; ++corner) {
    double share = 1;
    for (int axis = 0; axis < box.dimension; ++axis) {
      const bool is_far = (corner >> axis & 1) != 0;
      share *= axis == along ? (is_far ? 1 : -1) : is_far ? at[axis] : 1 - at[axis];
    }
    sum = sum + share * (box.corners[corner] - box.corners[0]);
  }
  return along < 0 ? box.corners[0] + sum : sum;
}

/// Triangles from the polygon's middle to each edge.
std::vector<BoxCell> polygon_boxes(std::span<const Point> at, const std::vector<Corners>& edges) {
  Corners outline;
  for (const Corners& edge : edges) outline.push_back(edge[0]);
  const Point middle = middle_of(at, outline);
  const Point normal = area_vector(at, outline);
  std::vector<BoxCell> fan;
  for (const Corners& edge : edges) {
    const double turn = dot(normal, cross(at[edge[0]] - middle, at[edge[1]] - middle));
    fan.push_back({2, {at[edge[0]], at[edge[1]], middle, middle}, turn < 0 ? -1.0 : 1.0});
  }
  return fan;
}

/// Cones from the polyhedron's middle to each outward face. A warped quadrilateral is bilinear, as
/// it is in a hexahedron next door.
std::vector<BoxCell> polyhedron_boxes(std::span<const Point> at,
                                      const std::vector<Corners>& faces) {
  Corners all(at.size());
  std::iota(all.begin(), all.end(), 0);
  const Point apex = middle_of(at, all);
  std::vector<BoxCell> cones;
  const auto add = [&](const Point& a, const Point& b, const Point& c, const Point& d) {
    const double height =
        dot(cross(c - a, d - b), (a - apex) + (b - apex) + (c - apex) + (d - apex));
    cones.push_back({3, {a, b, d, c, apex, apex, apex, apex}, height < 0 ? -1.0 : 1.0});
  };
  for (const Corners& face : faces) {
    const auto corner = [&](std::size_t k) { return at[face[k % face.size()]]; };
    const auto is_convex_at = [&](std::size_t k) {
      return dot(area_vector(at, face),
                 cross(corner(k + 1) - corner(k), corner(k + 3) - corner(k))) >= 0;
    };
    if (face.size() == 4 && std::ranges::all_of(std::array{0U, 1U, 2U, 3U}, is_convex_at)) {
      add(corner(0), corner(1), corner(2), corner(3));
    } else if (face.size() == 3) {
      add(corner(0), corner(1), corner(2), corner(2));
    } else {
      const Point middle = middle_of(at, face);
      for (std::size_t k = 0; k < face.size(); ++k) add(corner(k), corner(k + 1), middle, middle);
    }
  }
  return cones;
}

/// None if the cell's shape is not known.
std::vector<BoxCell> boxes_at(std::span<const Point> at, const Cells& cells, Index cell) {
  const int type = cells.types[cell];
  const int dimension = dimension_of(type);
  std::vector<BoxCell> boxes;
  if (const CellShape* shape = shape_of(type); shape != nullptr && !shape->box.empty()) {
    if (std::ssize(at) < shape->corners) return {};
    BoxCell& box = boxes.emplace_back(BoxCell{dimension});
    for (std::size_t k = 0; k < shape->box.size(); ++k) box.corners[k] = at[shape->box[k]];
    return boxes;
  }
  for (const Corners& link : links_of(type, static_cast<int>(at.size()))) {
    boxes.push_back(
        {dimension,
         {at[link[0]], at[link[dimension > 0 ? 1 : 0]], at[link.back()], at[link.back()]}});
  }
  if (!boxes.empty()) return boxes;
  std::vector<Corners> facets = facets_of(cells, cell);
  if (facets.empty()) return {};
  if (dimension == 2) return polygon_boxes(at, facets);
  return turn_outward(at, facets) ? polyhedron_boxes(at, facets) : boxes;
}

}  // namespace

BoxCell BoxCell::piece(int parts, int index) const {
  BoxCell result{.dimension = dimension, .sign = sign};
  for (int corner = 0; corner < 1 << dimension; ++corner) {
    Point at{};
    for (int axis = 0, rest = index; axis < dimension; ++axis, rest /= parts)
      at[axis] = 1.0 * (rest % parts + (corner >> axis & 1)) / parts;
    result.corners[corner] = mapped_point(*this, at);
  }
  return result;
}

void BoxCell::append_nodes(int degree, std::vector<Node>& nodes) const {
  static const std::vector<GaussRule> rules = [] {
    std::vector<GaussRule> all;
    for (int count = 0; count <= 8; ++count) all.push_back(gauss_rule(count));
    return all;
  }();
  // The Jacobian adds dimension - 1 to the degree along each axis.
  const GaussRule& rule = rules.at(std::max(1, (degree + dimension + 1) / 2));
  const auto count = static_cast<int>(rule.size());
  for (int index = 0; index < std::pow(count, dimension); ++index) {
    Point at{};
    double weight = sign;
    for (int axis = 0, rest = index; axis < dimension; ++axis, rest /= count) {
      at[axis] = rule[rest % count].first;
      weight *= rule[rest % count].second;
    }
    const auto edge = [&](int axis) { return mapped_point(*this, at, axis); };
    if (dimension == 1) weight *= norm(edge(0));
    if (dimension == 2) weight *= norm(cross(edge(0), edge(1)));
    if (dimension == 3) weight *= std::abs(dot(cross(edge(0), edge(1)), edge(2)));
    nodes.push_back({mapped_point(*this, at), weight});
  }
}

std::vector<BoxCell> boxes_of(const Cloud& cloud, Index cell) {
  const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
  const CloudView view(cloud);
  std::vector<Point> positions;
  positions.reserve(nodes.size());
  for (const Index node : nodes) {
    if (node >= 0 && node < view.size()) positions.push_back(view.point(node));
  }
  std::vector<BoxCell> boxes;
  if (positions.size() == nodes.size()) boxes = boxes_at(positions, cloud.cells, cell);
  if (!boxes.empty()) return boxes;
  fail<InputError>(
      "cannot integrate over cell {}, of VTK's type {}\n"
      "  it lacks corners, or faces that close around it\n"
      "  split it first, as ParaView's Tetrahedralize does",
      cell, cloud.cells.types[cell]);
}

Node center_nodes(std::span<Node> nodes) {
  const Point base = nodes.front().position;
  double measure = 0;
  for (const Node& node : nodes) measure += node.weight;
  Point shift{};
  for (Node& node : nodes) {
    node.weight = measure != 0 ? node.weight / measure : 1 / static_cast<double>(nodes.size());
    node.position = node.position - base;
    shift = shift + node.weight * node.position;
  }
  for (Node& node : nodes) node.position = node.position - shift;
  return {base + shift, measure};
}

}  // namespace gmls::detail
