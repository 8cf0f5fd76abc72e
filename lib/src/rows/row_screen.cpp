#include "rows/row_screen.hpp"

#include "geometry/sectors.hpp"

namespace gmls::detail {

unsigned RowScreen::misshapen_lanes(Batch& batch, const PlacedRow* rows, int count) {
  if (!problem_.adapts_to_stretch() && surroundings_.barriers->empty()) return 0;
  constexpr double least_roundness = 0.3;  // of axes about 1 : 3
  // In 1D one gap that no stencil spans cuts the cloud in two.
  const double least_lean = problem_.dimension() == 1 ? 0.1 : 0.3;
  measure(batch);
  unsigned lanes = 0;
  for (int lane = 0; lane < count; ++lane) {
    bool suspect = crosses_a_wall(rows[lane], batch.support_radius[lane]);
    if (problem_.adapts_to_stretch()) {
      suspect = suspect || shape_.roundness[lane] < least_roundness ||
                misses_a_side(batch, rows[lane], lane, least_lean);
    }
    lanes |= (suspect ? 1U : 0U) << lane;
  }
  return lanes;
}

bool RowScreen::crosses_a_wall(const PendingRow& row, double radius) const {
  const Barriers& barriers = *surroundings_.barriers;
  const Point center = lists_.targets->point(row.slot);
  if (!barriers.any_within(center, radius)) return false;
  const Site target = surroundings_.site(row.row, center);
  return barriers.cut_any(target, *lists_.sources, {row.members, row.members + row.count});
}

bool RowScreen::misses_a_side(const Batch& batch, const PendingRow& row, int lane,
                              double least_lean) const {
  const Point centroid{shape_.centroid[0][lane], shape_.centroid[1][lane],
                       shape_.centroid[2][lane]};
  if (squared_norm(centroid) <= least_lean * least_lean || surroundings_.on_boundary(row.row))
    return false;
  Point away = (-1 / norm(centroid)) * centroid;
  if (!surroundings_.charts.empty()) away = surroundings_.charts[row.row].vector(away);
  // One gap that no stencil spans cuts a curve in two.
  const double supports = problem_.dimension() == 1 ? 30 : 3;
  return has_points_toward(*surroundings_.tree, lists_.targets->point(row.slot), away,
                           supports * batch.support_radius[lane]);
}

}  // namespace gmls::detail
