#include "pde/strong/readings.hpp"

#include "fit/polynomial_fit.hpp"
#include "pde/boundary.hpp"
#include "pde/voronoi.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Keeps a fit bounded where the points do not determine all its terms.
constexpr double least_pivot = 1e-6;
/// A probe may lie this share of a spacing outside, as one on a curved boundary does.
constexpr double probe_margin = 0.15;

/// A fit around one point, in its chart.
class NearFit {
 public:
  NearFit(const Domain& domain, Index point, int degree)
      : near(domain.nearest(point, 3 * default_neighbors(domain.dimension(), degree) / 2)),
        fit(domain.dimension(), degree) {
    near.push_back({point, {}});
    std::vector<Point> offsets;
    offsets.reserve(near.size());
    for (const Neighbor& other : near) offsets.push_back(domain.to_chart(point, other.offset));
    fit.factorize(offsets);
    fit.leave_out(least_pivot);
  }

  [[nodiscard]] RowEntries solve() {
    std::vector<double> weights;
    fit.solve(weights);
    RowEntries entries;
    for (std::size_t k = 0; k < near.size(); ++k) entries.emplace_back(near[k].point, weights[k]);
    return entries;
  }

  std::vector<Neighbor> near;
  PolynomialFit fit;
};

double sum_over(const RowEntries& entries, const VectorXd& values) {
  double sum = 0;
  for (const auto& [point, weight] : entries) sum += weight * values[point];
  return sum;
}

}  // namespace

Readings::Readings(const Discretization& problem) : problem_(problem), domain_(problem.domain) {
  const OutputOptions& output = problem.setting->options.output;
  for (Index probe = 0; probe < std::ssize(output.probes); ++probe) add_probe(probe);
  if (!output.balance) return;
  const BoundaryPoints boundary(domain_);
  for (const Index point : boundary.points) {
    if (!domain_.share.owns(point)) continue;
    NearFit near(domain_, point, problem.stencils.problem.degree());
    for (int axis = 0; axis < domain_.dimension(); ++axis) {
      Point step{};
      step[axis] = 1e-4 * norm(near.near[0].offset);
      near.fit.add_value(step, 0.5 / step[axis]);
      near.fit.add_value(-1.0 * step, -0.5 / step[axis]);
      gradients_[point][axis] = near.solve();
    }
    add_walls(point, boundary.near(point, domain_.dimension() == 2 ? 4 : 20));
  }
}

void Readings::add_probe(Index probe) {
  const std::vector<Point>& all = problem_.setting->options.output.probes;
  const Point x = probe_position(domain_, all[probe]);
  const Communicator& peers = domain_.peers();
  std::vector<Index> slots;
  domain_.tree().nearest(x, 1, slots);
  const Index point = domain_.original(domain_.tree().points().ids[slots[0]]);
  const Point offset = x - domain_.tree().points().point(slots[0]);
  // The process that owns the nearest point fits it.
  const bool is_nearest = peers.min(norm(offset)) == norm(offset) && domain_.share.owns(point);
  const double rank = is_nearest ? peers.index() : infinity;
  RowEntries& entries = probes_.emplace_back();
  bool is_inside = false;
  if (peers.min(rank) == peers.index()) {
    NearFit near(domain_, point, problem_.stencils.problem.degree() + 1);
    const double margin = probe_margin * problem_.spacing(point);
    const auto distance = [&](const Neighbor& other) {
      return domain_.on_boundary(other.point) ? norm(other.offset - offset) : infinity;
    };
    const Neighbor wall = std::ranges::min(near.near, {}, distance);
    is_inside = dot(domain_.normal(wall.point), offset - wall.offset) <= margin &&
                norm(offset - domain_.tangential(point, offset)) <= 2 * margin &&
                norm(offset) <= norm(near.near[near.near.size() - 2].offset);
    // The fit's change from the point, so that a probe at a point gives its very value.
    near.fit.add_value(domain_.to_chart(point, offset), 1);
    near.fit.add_value({}, -1);
    entries = near.solve();
    entries.emplace_back(point, 1);
  }
  if (!peers.any(is_inside)) refuse_probe(domain_, all, probe);
}

/// Each side's part of the point's Voronoi cell among the boundary's points.
void Readings::add_walls(Index point, const std::vector<Neighbor>& near) {
  const std::vector<int>& chosen = problem_.conditions.chosen;
  if (domain_.dimension() == 1)
    return walls_.push_back({point, chosen[point], domain_.normal(point), 1});
  std::vector<Index> others;
  others.reserve(near.size());
  for (const Neighbor& other : near) others.push_back(other.point);
  std::vector<Plane> planes;
  const double reach = voronoi_planes(domain_, point, others, planes);
  std::vector<Side> sides = domain_.sides(point);
  if (sides.empty()) sides = {{domain_.normal(point), point}};
  for (const Side& side : sides) {
    const Point normal = unit(domain_.to_chart(point, side.normal));
    const auto [a, b] = domain_.dimension() == 3 ? Chart::around(normal, 2).tangents
                                                 : std::array{cross(normal, {0, 0, 1}), Point{}};
    const Point foot = -1e-6 * reach * normal;  // or the side's own plane might cut it away
    std::vector<Point> polygon{foot + reach * (a + b), foot + reach * (a - b),
                               foot - reach * (a + b), foot - reach * (a - b)};
    std::vector<Point> scratch;
    clip(planes, polygon, scratch);
    if (polygon.empty()) continue;
    const auto [low, high] =
        std::ranges::minmax(polygon, {}, [along = a](const Point& x) { return dot(x, along); });
    const double area =
        domain_.dimension() == 2 ? norm(high - low) : VoronoiFace{{}, polygon}.area(3);
    walls_.push_back({point, chosen[side.witness], side.normal, area});
  }
}

Point Readings::gradient(Index point, const VectorXd& values) const {
  Point result{};
  if (const auto fitted = gradients_.find(point); fitted != gradients_.end()) {
    for (int axis = 0; axis < domain_.dimension(); ++axis)
      result[axis] = sum_over(fitted->second[axis], values);
    return domain_.from_chart(point, result);
  }
  for (int axis = 0; axis < domain_.axes() && !problem_.conditions.is_fixed(point); ++axis) {
    const SparseRow row = row_of(problem_.stencils.gradient[axis], point);
    for (int k = 0; k < row.size(); ++k) result[axis] += row.weights[k] * values[row.columns[k]];
  }
  return result;
}

RowEntries Readings::slope_at_wall(Index point, const Point& direction) const {
  const Point components = domain_.to_chart(point, direction);
  RowEntries entries;
  for (int axis = 0; axis < domain_.dimension(); ++axis) {
    for (const auto& [other, weight] : gradients_.at(point)[axis])
      entries.emplace_back(other, components[axis] * weight);
  }
  return entries;
}

std::vector<double> Readings::probes(const VectorXd& values) const {
  std::vector<double> result;
  result.reserve(probes_.size());
  for (const RowEntries& entries : probes_) result.push_back(sum_over(entries, values));
  if (!result.empty()) domain_.peers().reduce(result, Reduction::sum);
  return result;
}

VectorXd Readings::rates(const VectorXd& values, double time) const {
  const Coefficients& coefficients = problem_.coefficients;
  const Equation& equation = problem_.equation;
  std::vector<double> sums(equation.boundary.size() + 2);
  for (Index point = 0; point < domain_.size(); ++point) {
    if (domain_.original(point) != point || !domain_.share.owns(point)) continue;
    const Place at = domain_.place(point, time);
    double rate = equation.source(at) - coefficients.reaction(at) * values[point];
    if (coefficients.has_velocity())
      rate -= dot(coefficients.velocity(at), gradient(point, values));
    // A source need not be finite where u is fixed.
    if (std::isfinite(rate)) sums.back() += problem_.volumes[point] * rate;
  }
  VectorXd data;
  problem_.conditions.data(time, data);
  for (const Wall& wall : walls_) {
    const Place at = domain_.place(wall.point, time);
    const double u = values[wall.point];
    Point slope = gradient(wall.point, values);
    Index datum = problem_.conditions.datum[wall.point];
    for (const ConditionSite& face : problem_.conditions.faces_of(wall.point)) {
      const Slope given = problem_.conditions.slope(face, time);
      slope = slope + (given.value_factor * data[datum++] + given.own_factor * u -
                       dot(slope, face.normal)) *
                          face.normal;
    }
    const Tensor p = coefficients.diffusion(at);
    const double carried = wall.area * dot(coefficients.velocity(at), wall.normal) * u;
    sums[wall.condition + 1] +=
        wall.area * dot({dot(p[0], slope), dot(p[1], slope), dot(p[2], slope)}, wall.normal) -
        carried;
    if (!equation.flux.empty()) sums[wall.condition + 1] -= wall.normal[0] * equation.flux[0](u);
    sums.back() += carried;
  }
  domain_.peers().reduce(sums, Reduction::sum);
  return VectorXd::Map(sums.data(), std::ssize(sums));
}

double Readings::amount(const VectorXd& values) const {
  double sum = 0;
  for (const Index point : domain_.share.every(1, domain_.size()))
    sum += problem_.volumes[point] * problem_.coefficients.capacity(domain_.place(point, 0)) *
           values[point];
  return domain_.peers().sum(sum);
}

}  // namespace gmls::detail
