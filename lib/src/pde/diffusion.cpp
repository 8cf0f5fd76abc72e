#include "pde/diffusion.hpp"

#include "pde/finite_volumes.hpp"

namespace gmls::detail {

Diffusion::Diffusion(const Domain& domain, const Equation& equation,
                     const Coefficients& coefficients, const Conditions& conditions,
                     const Stencils& stencils, const SpaceOptions& options)
    : domain_(domain),
      coefficients_(coefficients),
      stencils_(stencils),
      conditions_(conditions),
      edges_(domain, equation, coefficients),
      jumps_(domain, edges_),
      has_ghosts_(options.ghost_points) {
  if (!stencils.diffusion) return;
  if (!edges_.is_constant() && domain.dimension() > 1) find_unresolved_jumps();
  if (uses_finite_volumes) return;
  if (domain.is_surface()) replace_poor_rows(options.stencil.method);
  for (const ConditionSite& face : conditions.faces) {
    if (!has_ghosts_ || ghost_rows_.contains(face.point) || !domain.share.owns(face.point))
      continue;
    Tensor frozen{};
    for (int axis = 0; axis < domain.axes(); ++axis) frozen[axis][axis] = 1;
    if (coefficients.has_tensor()) frozen = coefficients.diffusion(domain.place(face.point, 0));
    ghost_rows_[face.point] =
        ghost_row(domain, stencils, face.point, conditions.face_normal(face.point), frozen,
                  options.stencil.method == Method::positive);
  }
}

void Diffusion::find_unresolved_jumps() {
  const auto size_at = [&](Index point) {
    const Tensor p = coefficients_.diffusion(domain_.place(point, 0));
    return std::max({p[0][0], p[1][1], p[2][2]});
  };
  const std::vector<Index> own = domain_.share.every(1, domain_.size());
  double largest = 0;
  for (const Index point : own) largest = std::max(largest, size_at(point));
  largest = domain_.peers().max(largest);
  for (const Index point : own) {
    if (domain_.original(point) != point || conditions_.is_fixed(point)) continue;
    const std::span<const Index> columns = row_of(stencils_.pattern(), point).columns;
    const auto is_steep = [&](Index other) {
      return size_at(other) - size_at(point) > 0.8 * largest;
    };
    if (coefficients_.has_tensor()
            ? size_at(point) < 0.2 * largest && std::ranges::any_of(columns, is_steep)
            : jumps_.is_unresolved(domain_.place(point, 0), columns, largest)) {
      unresolved_at.push_back(point);
      break;
    }
  }
  uses_finite_volumes = domain_.peers().any(!unresolved_at.empty()) &&
                        !coefficients_.has_tensor() && !domain_.is_unresolved;
}

void Diffusion::replace_poor_rows(Method method) {
  for (const Index point : domain_.share.every(1, domain_.size())) {
    if (domain_.original(point) != point || conditions_.is_fixed(point)) continue;
    const SparseRow fitted = row_of(*stencils_.diffusion, point);
    const bool is_smooth_inside = !domain_.on_boundary(point) && !domain_.is_rough(point);
    if (domain_.is_unresolved) {
      const auto is_negative = [](double weight) { return weight < 0; };
      if (domain_.cell_rows.empty() && is_smooth_inside && fitted.at(point) < 0 &&
          std::ranges::count_if(fitted.weights, is_negative) == 1)
        continue;
    } else if (!domain_.is_rough(point)) {
      // The repairs may leave a centre share so low that it gives a growing mode.
      if (!is_smooth_inside || -fitted.at(point) >= 0.2 * fitted.absolute_sum() ||
          method != Method::automatic || domain_.dimension() == 1)
        continue;
      weak_points.push_back(point);
    }
    PositiveRow row = rough_row(domain_, point, normal_at(point));
    ghost_rows_[point] = {std::move(row.entries), row.penalty};
  }
}

Point Diffusion::normal_at(Index point) const {
  return has_ghosts_ && !conditions_.faces_of(point).empty() ? conditions_.face_normal(point)
                                                             : Point{};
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
  const std::span<const Index> columns = row_of(stencils_.pattern(), point).columns;
  if (uses_finite_volumes || (is_scalar && added == 0 && jumps_.crosses(at, columns))) {
    std::optional<PositiveRow> row;
    if (!uses_finite_volumes) row = jumps_.row(at, normal_at(point));
    if (!row) row = finite_volume_row(domain_, edges_, at, columns, normal_at(point), added);
    entries.insert(entries.end(), row->entries.begin(), row->entries.end());
    return row->penalty;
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
