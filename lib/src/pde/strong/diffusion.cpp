#include "pde/strong/diffusion.hpp"

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// Makes u follow the nearest wall's, at the rate of diffusion over that wall's spacing.
GhostRow stray_row(const Domain& domain, Index point) {
  const Index wall = domain.wall_of_stray(point);
  const double rate = 1 / squared_norm(domain.nearest(wall, 1).front().offset);
  return {{{point, -rate}, {wall, rate}}};
}

}  // namespace

Diffusion::Diffusion(const Domain& domain, const Equation& equation,
                     const Coefficients& coefficients, const Conditions& conditions,
                     const Stencils& stencils, const SpaceOptions& options, bool may_fail)
    : domain_(domain),
      coefficients_(coefficients),
      stencils_(stencils),
      conditions_(conditions),
      edges_(domain, equation, coefficients),
      jumps_(domain, edges_),
      may_fail_(may_fail) {
  if (!stencils.diffusion || !options.ghost_points) return;
  for (const Index point : domain.share.every(1, domain.size())) {
    if (domain.is_stray(point) && domain.original(point) == point)
      ghost_rows_[point] = stray_row(domain, point);
  }
  for (const ConditionSite& face : conditions.faces) {
    if (ghost_rows_.contains(face.point) || !domain.share.owns(face.point)) continue;
    Tensor frozen{};
    for (int axis = 0; axis < domain.axes(); ++axis) frozen[axis][axis] = 1;
    if (coefficients.has_tensor()) frozen = coefficients.diffusion(domain.place(face.point, 0));
    GhostRow& row = ghost_rows_[face.point];
    try {
      row = ghost_row(domain, stencils, face.point, conditions.face_normal(face.point), frozen,
                      options.stencil.method == Method::positive && !coefficients.has_tensor());
    } catch (const NumericalError&) {
      if (!may_fail) throw;
      row.penalty = std::nan("");
    }
    if (row.is_weak) weak_points.push_back(face.point);
  }
}

double Diffusion::append(Index point, double time, double added, RowEntries& entries,
                         RowOrigin& origin) const {
  const Place at = domain_.place(point, time);
  const bool is_scalar = !coefficients_.has_tensor();
  const auto ghost = ghost_rows_.find(point);
  const bool has_ghost = ghost != ghost_rows_.end();
  if (is_scalar && added == 0 && jumps_.crosses(at, row_of(stencils_.pattern(), point).columns)) {
    std::optional<PositiveRow> row =
        jumps_.row(at, has_ghost ? conditions_.face_normal(point) : Point{});
    if (!row && may_fail_) row = {{{point, std::nan("")}}};
    if (!row)
      fail<NumericalError>("no row fits the jump in the diffusion near {}",
                           domain_.describe(point));
    entries.insert(entries.end(), row->entries.begin(), row->entries.end());
    origin = {RowKind::jump, {row->certificate.residual, row->certificate.weight_bound}};
    return row->penalty;
  }
  const std::size_t first = entries.size();
  double penalty = 0;
  if (has_ghost) {
    origin = {RowKind::boundary, ghost->second.metrics};
    entries.insert(entries.end(), ghost->second.entries.begin(), ghost->second.entries.end());
    penalty =
        ghost->second.penalty * ((is_scalar ? coefficients_.scalar_diffusion(at) : 1) + added);
  } else if (stencils_.diffusion) {
    row_of(*stencils_.diffusion, point).append_to(entries);
  }
  if (!is_scalar && !edges_.is_constant()) append_tensor_change(at, entries);
  edges_.weigh(at, added, first, entries);
  return penalty;
}

void Diffusion::append_tensor_change(const Place& at, RowEntries& entries) const {
  const Tensor frozen = coefficients_.diffusion(domain_.place(at.point, 0));
  const Tensor own = coefficients_.diffusion(at);
  const std::span<const Index> columns = row_of(stencils_.pattern(), at.point).columns;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    Tensor edge = coefficients_.diffusion(
        edges_.needs_points() ? domain_.place(columns[j], at.t)
                              : edges_.moved(at, 0.5 * domain_.offset(at.point, columns[j])));
    double weight = 0;
    for (int a = 0, k = 0; a < domain_.dimension(); ++a) {
      if (edges_.needs_points()) edge[a] = 0.5 * (edge[a] + own[a]);
      for (int b = a; b < domain_.dimension(); ++b) {
        weight += (a == b ? 1 : 2) * (edge[a][b] - frozen[a][b]) *
                  row_of(stencils_.hessian[k++], at.point).weights[j];
      }
    }
    entries.emplace_back(columns[j], weight);
  }
}

}  // namespace gmls::detail
