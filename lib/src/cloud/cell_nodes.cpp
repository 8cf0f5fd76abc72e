#include "cloud/cell_nodes.hpp"

#include <numbers>

#include "cloud/cell_shapes.hpp"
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

}  // namespace

BoxCell BoxCell::piece(int parts, int index) const {
  BoxCell result{dimension};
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
    double weight = 1;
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
  const CellShape* shape = shape_of(cloud.cells.types[cell]);
  const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
  const auto exists = [&](Index node) { return node >= 0 && node < cloud.size(); };
  if (shape == nullptr || std::ssize(nodes) < (shape->corners > 0 ? shape->corners : 3) ||
      !std::ranges::all_of(nodes, exists)) {
    fail<InputError>(
        "cannot integrate over cell {}, of VTK's type {}\n"
        "  it is a poly-line, a strip or a polyhedron, or lacks corners\n"
        "  split it first, as ParaView's Tetrahedralize does",
        cell, cloud.cells.types[cell]);
  }
  const CloudView view(cloud);
  if (shape->corners > 0) {
    BoxCell box{shape->dimension};
    for (std::size_t k = 0; k < shape->box.size(); ++k)
      box.corners[k] = view.point(nodes[shape->box[k]]);
    return {box};
  }
  Point middle{};
  for (const Index node : nodes)
    middle = middle + 1 / static_cast<double>(nodes.size()) * view.point(node);
  std::vector<BoxCell> fan;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    fan.push_back(
        {2, {view.point(nodes[k]), view.point(nodes[(k + 1) % nodes.size()]), middle, middle}});
    const auto turn = [&](const BoxCell& box) {
      return cross(box.corners[0] - middle, box.corners[1] - middle);
    };
    if (dot(turn(fan.front()), turn(fan.back())) >= 0) continue;
    fail<InputError>(
        "cannot integrate over cell {}\n  that polygon is too far from convex\n"
        "  split it first, as ParaView's Triangulate does",
        cell);
  }
  return fan;
}

Node center_nodes(std::span<Node> nodes) {
  const Point base = nodes.front().position;
  double measure = 0;
  for (const Node& node : nodes) measure += node.weight;
  Point shift{};
  for (Node& node : nodes) {
    node.weight = measure > 0 ? node.weight / measure : 1 / static_cast<double>(nodes.size());
    node.position = node.position - base;
    shift = shift + node.weight * node.position;
  }
  for (Node& node : nodes) node.position = node.position - shift;
  return {base + shift, measure};
}

}  // namespace gmls::detail
