#include "pde/jump_rows.hpp"

namespace gmls::detail {
namespace {

/// Below this ratio, the edges' harmonic means are as good.
constexpr double least_jump = 1.05;
/// Below this one, rows that are wrong at a few points do little harm.
constexpr double large_jump = 5;

double ratio_of(double a, double b) { return std::max(a / b, b / a); }

/// Adds, for the quadratic U, (r - 1) (d U_n (1 - k d / 2) + d^2 Laplacian(U) / 2): what u gains
/// over U at the depth d past a jump of ratio r and curvature k. Differences give both derivatives.
void add_kink(const Point& offset, const Foot& foot, int dimension, double step, NodeSets& nodes) {
  const double gain = foot.before / foot.after - 1;
  const double depth = -dot(foot.offset, foot.normal);
  const Point at = offset + foot.offset;
  for (const double side : {-1.0, 1.0}) {
    nodes.add({at + side * step * foot.normal,
               side * gain * depth * (1 - foot.curvature * depth / 2) / (2 * step)});
    for (int axis = 0; axis < dimension; ++axis) {
      Point beside = at;
      beside[axis] += side * step;
      nodes.add({beside, gain * depth * depth / (2 * step * step)});
    }
  }
  nodes.add({at, -dimension * gain * depth * depth / (step * step)});
}

}  // namespace

std::optional<Foot> JumpRows::foot_of(const Place& at, double own, const Neighbor& other) const {
  const Place beyond = domain_.place(other.point, at.t);
  const double theirs = edges_.p(beyond);
  if (!(own > 0 && theirs > 0 && ratio_of(own, theirs) > (edges_.needs_points() ? 2 : least_jump)))
    return std::nullopt;
  if (time_ != at.t) feet_.clear();
  time_ = at.t;
  for (auto [known, end] = feet_.equal_range(other.point); known != end; ++known) {
    if (ratio_of(known->second.before, own) < 1 + 1e-9) return known->second;
  }
  const std::optional<Foot> foot =
      edges_.needs_points()
          ? foot_from_points(domain_, edges_, beyond, own)
          : foot_by_probing(edges_, beyond, -1.0 * other.offset, domain_.dimension());
  if (!foot || !(foot->before > 0 && foot->after > 0)) return std::nullopt;
  feet_.emplace(other.point, *foot);
  return foot;
}

bool JumpRows::crosses(const Place& at, std::span<const Index> columns) const {
  if (edges_.is_constant() || domain_.dimension() == 1 || domain_.is_surface()) return false;
  const double own = edges_.p(at);
  return std::ranges::any_of(columns, [&](Index other) {
    return foot_of(at, own, {other, domain_.offset(at.point, other)}).has_value();
  });
}

bool JumpRows::is_unresolved(const Place& at, std::span<const Index> columns,
                             double largest) const {
  const double own = edges_.p(at);
  const auto is_far = [&](double a, double b) {
    return std::min(a, b) > 0 && ratio_of(a, b) > large_jump;
  };
  const auto is_steep = [&](double other) { return std::abs(other - own) > 0.7 * largest; };
  std::optional<Foot> first;  // with its offset from the point itself
  for (const Index other : columns) {
    const Point edge = domain_.chord(at.point, other);
    const double theirs = edges_.p(domain_.place(other, at.t));
    if (!is_far(own, theirs)) {
      if (edges_.needs_points()) continue;
      // Off the middle, so that on a grid the two ends look at different places.
      const double between = edges_.p(edges_.moved(at, 0.38 * edge));
      // An edge may also graze a body, which then has points nearby.
      const auto is_outside = [&](Index third) {
        return is_far(between, edges_.p(domain_.place(third, at.t)));
      };
      // Where a smooth p vanishes, its ratios are large too.
      if (is_far(own, between) && std::ranges::all_of(columns, is_outside) &&
          (is_steep(between) || edges_.crossing(at, {}, 0.38 * edge)))
        return true;
      continue;
    }
    std::optional<Foot> foot =
        domain_.is_surface() ? std::nullopt : foot_of(at, own, {other, edge});
    if (!foot) {
      if (is_steep(theirs)) return true;
      continue;
    }
    foot->offset = foot->offset + edge;
    if (!first) first = foot;
    const double bend = std::min(std::abs(first->curvature), std::abs(foot->curvature));
    const double slack = edges_.needs_points() ? 1.2 : 0.3;
    if (norm(foot->normal - first->normal) >
            slack + 2 * bend * norm(foot->offset - first->offset) ||
        is_far(foot->after, theirs) || is_far(foot->before, own))
      return true;
  }
  return false;
}

std::optional<PositiveRow> JumpRows::row(const Place& at, const Point& normal) const {
  const int dimension = domain_.dimension();
  const double own = edges_.p(at);
  const auto sampling = [&](const Neighbor& other, double support, NodeSets& nodes) {
    nodes.add({other.offset, 1});
    const std::optional<Foot> foot = foot_of(at, own, other);
    if (!foot) return 1.0;
    add_kink(other.offset, *foot, dimension, support / 2, nodes);
    // The weights should come out as the edges' conductances do.
    const double share =
        std::min(1.0, norm(foot->offset) / std::abs(dot(other.offset, foot->normal)));
    return 1 / (1 - share + share * foot->before / foot->after);
  };
  std::optional<PositiveRow> row = positive_row(domain_, at.point, normal, sampling);
  if (!row) return row;
  for (auto& entry : row->entries) entry.second *= own;
  row->penalty *= own;
  row->certificate.repairs = bit(Repair::jump);
  return row;
}

}  // namespace gmls::detail
