#include "pde/strong/interface.hpp"

#include "cloud/chart.hpp"

namespace gmls::detail {
namespace {

std::vector<Point> axes_beside(const Point& normal, int dimension) {
  if (dimension == 2) return {cross(normal, {0, 0, 1})};
  const Chart chart = Chart::around(normal, 2);
  return {chart.tangents.begin(), chart.tangents.end()};
}

/// Sets the foot's normal and curvature from the jump's heights a small step to each side.
bool measure_jump(const Edges& edges, const Place& base, double step, int dimension, Foot& foot) {
  Point normal = foot.normal;
  double curvature = 0;
  for (const Point& tangent : axes_beside(foot.normal, dimension)) {
    std::array<double, 2> heights{};
    for (const int side : {0, 1}) {
      const Point beside = foot.offset + (side == 0 ? -step : step) * tangent;
      const Point span = 30 * step * foot.normal;
      const std::optional<Crossing> jump = edges.crossing(base, beside - span, beside + span);
      if (!jump) return false;
      heights[side] = (2 * jump->share - 1) * norm(span);
    }
    normal = normal - (heights[1] - heights[0]) / (2 * step) * tangent;
    curvature -= (heights[0] + heights[1]) / (step * step);
  }
  foot.normal = unit(normal);
  foot.curvature = curvature;
  return true;
}

}  // namespace

std::optional<Foot> foot_by_probing(const Edges& edges, const Place& beyond, const Point& toward,
                                    int dimension) {
  // A little past both ends, since either may lie on the jump itself.
  const Point from = 1.0001 * toward;
  const Point to = -0.0001 * toward;
  const std::optional<Crossing> first = edges.crossing(beyond, from, to);
  if (!first) return std::nullopt;
  const double length = norm(toward);
  Foot foot{from + first->share * (to - from), -1.0 * unit(toward), 0, first->before, first->after};
  // The way here may graze the jump, while one of the axes meets it squarely enough.
  for (int k = 0; k < 2 * dimension; ++k) {
    Point inward{};
    inward[k / 2] = k % 2 == 0 ? 1 : -1;
    const Point inner = 0.9 * norm(foot.offset) * inward;
    const std::optional<Crossing> jump = edges.crossing(beyond, inner, {});
    if (jump && std::abs(jump->before - foot.before) < 0.1 * std::abs(foot.after - foot.before))
      foot = {(1 - jump->share) * inner, -1.0 * inward, 0, jump->before, jump->after};
  }
  for (int round = 0; round < 3; ++round) {
    if (!measure_jump(edges, beyond, 0.003 * length, dimension, foot)) break;
    const Point outer = 0.0001 * length * foot.normal;
    const Point inner = (dot(foot.offset, foot.normal) - 0.3 * length) * foot.normal;
    const std::optional<Crossing> jump = edges.crossing(beyond, inner, outer);
    if (!jump) break;
    foot = {inner + jump->share * (outer - inner), foot.normal, foot.curvature, jump->before,
            jump->after};
  }
  // Round a corner of the jump, the way to it is the only normal there is.
  const Point way = -1.0 * foot.offset;
  if (std::abs(foot.curvature) * length > 2) foot.curvature = 0;
  if (norm(way) > 0.01 * length && dot(unit(way), foot.normal) < 0.999) foot.normal = unit(way);
  return foot;
}

std::optional<Foot> foot_from_points(const Domain& domain, const Edges& edges, const Place& beyond,
                                     double other_side) {
  const double own = edges.p(beyond);
  std::vector<Point> ours{Point{}};
  std::vector<Point> theirs;
  for (const Neighbor& other : domain.nearest(beyond.point, domain.dimension() == 2 ? 48 : 120)) {
    const double share =
        std::log(edges.p(domain.place(other.point, beyond.t)) / own) / std::log(other_side / own);
    if (!(std::abs(share) < 0.2 || std::abs(share - 1) < 0.2)) return std::nullopt;
    (share < 0.5 ? ours : theirs).push_back(other.offset);
  }
  if (theirs.empty()) return std::nullopt;
  const Point center = 0.5 * theirs.front();
  const double reach = std::max(reach_of(ours), reach_of(theirs)) - norm(center);
  // The widest margin between the sides, near the jump; a soft one, since the jump may be curved.
  Point normal = -1.0 * unit(theirs.front());
  Point middle = center;
  const double softness = 0.04 * reach;
  const auto closest = [&](const std::vector<Point>& side, double sign) {
    const auto cost = [&](const Point& x) {
      return sign * dot(x - center, normal) + 0.15 * squared_norm(x - center) / reach;
    };
    const double least = cost(std::ranges::min(side, {}, cost));
    Point sum{};
    double total = 0;
    for (const Point& x : side) {
      const double weight = std::exp((least - cost(x)) / softness);
      sum = sum + weight * x;
      total += weight;
    }
    return (1 / total) * sum;
  };
  for (int round = 0; round < 60; ++round) {
    const Point high = closest(ours, 1);
    const Point low = closest(theirs, -1);
    middle = 0.5 * (high + low);
    normal = unit(normal + 0.1 / reach * (high - low - dot(high - low, normal) * normal));
  }
  const double depth = std::max(-dot(middle, normal), 0.1 * norm(center));
  return Foot{-depth * normal, normal, 0, other_side, own};
}

}  // namespace gmls::detail
