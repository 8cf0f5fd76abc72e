#include "pde/strong/jump_rows.hpp"

namespace gmls::detail {
namespace {

/// Below this ratio, the edges' harmonic means are as good.
constexpr double least_jump = 1.05;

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
