#include "pde/diffusion.hpp"

namespace gmls::detail {

Diffusion::Diffusion(const Domain& domain, const Equation& equation,
                     const Coefficients& coefficients, const Conditions& conditions,
                     const Stencils& stencils, const SpaceOptions& options)
    : domain_(domain),
      coefficients_(coefficients),
      stencils_(stencils),
      conditions_(conditions),
      edges_(domain, equation, coefficients),
      jumps_(domain, edges_) {
  for (Index point = 0; point < domain.size() && stencils.diffusion; ++point) {
    if (!domain.is_surface() || domain.original(point) != point || !domain.share.owns(point) ||
        conditions.is_fixed(point))
      continue;
    const SparseRow fitted = row_of(*stencils.diffusion, point);
    if (domain.is_unresolved) {
      if (domain.cell_rows.empty() && !domain.on_boundary(point) && !domain.is_rough(point) &&
          std::ranges::count_if(fitted.weights, [](double weight) { return weight < 0; }) == 1 &&
          fitted.at(point) < 0)
        continue;
    } else if (!domain.is_rough(point)) {
      // The repairs may leave a share so low that it gives a growing mode.
      if (domain.on_boundary(point) || -fitted.at(point) >= 0.2 * fitted.absolute_sum() ||
          options.stencil.method != Method::automatic)
        continue;
      weak_points.push_back(point);
    }
    const bool has_face = options.ghost_points && !conditions.faces_of(point).empty();
    PositiveRow row = rough_row(domain, point, has_face ? conditions.face_normal(point) : Point{});
    ghost_rows_[point] = {std::move(row.entries), row.penalty};
  }
  for (const ConditionSite& face : conditions.faces) {
    if (!stencils.diffusion || !options.ghost_points || ghost_rows_.contains(face.point) ||
        !domain.share.owns(face.point))
      continue;
    Tensor frozen{};
    for (int axis = 0; axis < domain.axes(); ++axis) frozen[axis][axis] = 1;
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

double Diffusion::append(Index point, double time, double added, RowEntries& entries) const {
  const Place at = domain_.place(point, time);
  const bool is_scalar = !coefficients_.has_tensor();
  const auto ghost = ghost_rows_.find(point);
  const bool has_ghost = ghost != ghost_rows_.end();
  if (is_scalar && added == 0 && stencils_.diffusion) {
    const std::span<const Index> columns = row_of(*stencils_.diffusion, point).columns;
    if (const auto row =
            jumps_.row(at, columns, has_ghost ? conditions_.face_normal(point) : Point{})) {
      entries.insert(entries.end(), row->entries.begin(), row->entries.end());
      return row->penalty;
    }
  }
  const std::size_t first = entries.size();
  double penalty = 0;
  if (has_ghost) {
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
