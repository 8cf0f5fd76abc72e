#include "pde/diffusion.hpp"

namespace gmls::detail {
namespace {

double harmonic_mean(double a, double b, double share_of_a = 0.5) {
  return a > 0 && b > 0 ? 1 / (share_of_a / a + (1 - share_of_a) / b) : 0;
}

}  // namespace

Diffusion::Diffusion(const Domain& domain, const Equation& equation,
                     const Coefficients& coefficients, const Conditions& conditions,
                     const Stencils& stencils, const SpaceOptions& options)
    : domain_(domain),
      coefficients_(coefficients),
      stencils_(stencils),
      is_constant_(std::ranges::all_of(equation.diffusion, &Coefficient::is_constant)),
      needs_points_(std::ranges::any_of(equation.diffusion, &Coefficient::needs_points)) {
  for (const ConditionSite& face : conditions.faces) {
    if (!stencils.diffusion || !options.ghost_points || ghost_rows_.contains(face.point) ||
        !domain.share.owns(face.point))
      continue;
    Tensor frozen{};
    for (int axis = 0; axis < domain.dimension(); ++axis) frozen[axis][axis] = 1;
    if (coefficients.has_tensor()) frozen = coefficients.diffusion(domain.place(face.point, 0));
    ghost_rows_[face.point] =
        ghost_row(domain, stencils, face.point, conditions.face_normal(face.point), frozen,
                  options.stencil.method == Method::positive);
  }
}

std::vector<Index> Diffusion::first_order_points() const {
  std::vector<Index> points;
  for (const auto& [point, row] : ghost_rows_) {
    if (row.is_first_order) points.push_back(point);
  }
  return points;
}

Place Diffusion::between(const Place& from, const Point& edge, double share) const {
  Point x = Point{from.x, from.y, from.z} + share * edge;
  for (int axis = 0; axis < 3; ++axis) {
    const double period = domain_.periods[axis];
    if (period == 0) continue;
    // Where the cloud does not start on a cell's face, a formula's period starts before the cloud.
    const double low = domain_.bounds.min[axis];
    const double gap = period - (domain_.bounds.max[axis] - low);
    const double start = low - gap <= 0 && low >= 0 ? 0 : low;
    x[axis] -= period * std::floor((x[axis] - start) / period);
  }
  return {.x = x[0], .y = x[1], .z = x[2], .t = from.t};
}

double Diffusion::on_edge(const Place& from, double p_from, Index to) const {
  if (is_constant_) return p_from;
  const double p_to = coefficients_.scalar_diffusion(domain_.place(to, from.t));
  if (needs_points_) return harmonic_mean(p_from, p_to);
  const Point edge = domain_.offset(from.point, to);
  const auto at = [&](double share) {
    return coefficients_.scalar_diffusion(between(from, edge, share));
  };
  const double middle = at(0.5);
  const double change = std::abs(p_to - p_from);
  if (change <= 1e-6 * middle || std::abs(2 * middle - p_from - p_to) < 0.5 * change) return middle;

  // Follow the larger half of the change: in a smooth p it dwindles, and at a jump it stays.
  std::array<double, 2> ends{0, 1};
  std::array<double, 2> values{p_from, p_to};
  for (int halving = 0; halving < 45; ++halving) {
    const double share = (ends[0] + ends[1]) / 2;
    const double value = at(share);
    const int moved = std::abs(value - values[0]) < std::abs(value - values[1]) ? 0 : 1;
    ends[moved] = share;
    values[moved] = value;
    if (std::abs(values[1] - values[0]) < 0.25 * change) return middle;
  }
  return harmonic_mean(at(ends[0] / 2), at((1 + ends[1]) / 2), ends[0]);
}

double Diffusion::append(Index point, double time, double added, RowEntries& entries) const {
  const Place at = domain_.place(point, time);
  const bool is_scalar = !coefficients_.has_tensor();
  const double own = is_scalar ? coefficients_.scalar_diffusion(at) : 1;
  const std::size_t first = entries.size();
  double penalty = 0;
  if (const auto ghost = ghost_rows_.find(point); ghost != ghost_rows_.end()) {
    entries.insert(entries.end(), ghost->second.entries.begin(), ghost->second.entries.end());
    penalty = ghost->second.penalty * (own + added);
  } else if (stencils_.diffusion) {
    row_of(*stencils_.diffusion, point).append_to(entries);
  }
  if (!is_scalar && !is_constant_) append_tensor_change(at, entries);
  double sum = 0;
  for (auto& [other, weight] : std::span(entries).subspan(first)) {
    weight *= other == point ? 0 : is_scalar ? on_edge(at, own, other) + added : 1;
    sum += weight;
  }
  entries.emplace_back(point, -sum);
  return penalty;
}

void Diffusion::append_tensor_change(const Place& at, RowEntries& entries) const {
  const Tensor frozen = coefficients_.diffusion(domain_.place(at.point, 0));
  const Tensor own = coefficients_.diffusion(at);
  const std::span<const Index> columns = row_of(stencils_.pattern(), at.point).columns;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    Tensor edge = coefficients_.diffusion(
        needs_points_ ? domain_.place(columns[j], at.t)
                      : between(at, domain_.offset(at.point, columns[j]), 0.5));
    double weight = 0;
    for (int a = 0, k = 0; a < domain_.dimension(); ++a) {
      if (needs_points_) edge[a] = 0.5 * (edge[a] + own[a]);
      for (int b = a; b < domain_.dimension(); ++b) {
        weight += (a == b ? 1 : 2) * (edge[a][b] - frozen[a][b]) *
                  row_of(stencils_.hessian[k++], at.point).weights[j];
      }
    }
    entries.emplace_back(columns[j], weight);
  }
}

}  // namespace gmls::detail
