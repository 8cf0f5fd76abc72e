#include "pde/weak/sampler.hpp"

namespace gmls::detail {

double contrast(const Tensor& a, const Tensor& b) {
  double difference = 0;
  double size = 0;
  for (int i = 0; i < 3; ++i) {
    for (int j = i; j < 3; ++j) difference = std::max(difference, std::abs(a[i][j] - b[i][j]));
    size = std::max({size, a[i][i], b[i][i]});
  }
  return difference > 0 ? difference / size : 0;
}

Place Sampler::place(const Spot& spot) const {
  Place at = setting.domain.place_at(spot.position, spot.time);
  std::tie(at.nx, at.ny, at.nz) = std::tie(spot.normal[0], spot.normal[1], spot.normal[2]);
  at.cell = mesh_.cells[spot.simplex];
  return at;
}

template <class Add>
void Sampler::for_places(bool at_corners, const Spot& spot, const Add& add) const {
  if (!at_corners) return add(place(spot), 1.0);
  // An added vertex lies on a jump, so the corners that are points stand for it.
  const std::span<const Index> corners = mesh_.corners(spot.simplex);
  const auto points =
      static_cast<int>(std::ranges::lower_bound(corners, mesh_.point_count()) - corners.begin());
  double rest = 0;
  for (int k = points; k <= mesh_.dimension; ++k) rest += spot.at[k];
  const auto add_vertex = [&](Index vertex, double weight) {
    Place at = setting.domain.place(mesh_.points[vertex], spot.time);
    std::tie(at.nx, at.ny, at.nz) = std::tie(spot.normal[0], spot.normal[1], spot.normal[2]);
    if (weight != 0) add(at, weight);
  };
  for (int k = 0; k < points; ++k) add_vertex(corners[k], spot.at[k] + rest / points);
  if (points == 0) add_vertex(mesh_.added[corners[0] - mesh_.point_count()].linear[0].first, 1);
}

double Sampler::value(const Coefficient& coefficient, std::string_view name,
                      const Spot& spot) const {
  double sum = 0;
  for_places(is_field(coefficient), spot, [&](const Place& at, double weight) {
    sum += weight * setting.domain.value(coefficient, name, at);
  });
  return sum;
}

double Sampler::fixed_value(int condition, const Spot& spot) const {
  const BoundaryCondition& entry = setting.equation.boundary[condition];
  double sum = 0;
  // A formula may hold only on the true boundary, which the facets follow closely but not exactly.
  const bool at_corners = is_field(entry.value) || is_field(entry.a) || is_field(entry.b) ||
                          !std::isfinite(entry.value(place(spot)));
  for_places(at_corners, spot, [&](const Place& at, double weight) {
    sum += weight * setting.conditions.fixed_value(condition, at);
  });
  return sum;
}

double Sampler::mass(const Coefficient& density, const Spot& spot) const {
  double sum = 0;
  for_places(is_field(density), spot, [&](const Place& at, double weight) {
    sum += weight * setting.coefficients.mass(density, at);
  });
  return sum;
}

Tensor Sampler::diffusion(const Spot& spot) const {
  Tensor sum{};
  for_places(is_field(setting.equation.diffusion), spot, [&](const Place& at, double weight) {
    const Tensor own = setting.coefficients.diffusion(at);
    for (int a = 0; a < 3; ++a) sum[a] = sum[a] + weight * own[a];
  });
  return sum;
}

Point Sampler::velocity(const Spot& spot) const {
  Point sum{};
  if (!setting.coefficients.has_velocity()) return sum;
  for_places(is_field(setting.equation.velocity), spot, [&](const Place& at, double weight) {
    sum = sum + weight * setting.coefficients.velocity(at);
  });
  return sum;
}

std::optional<Jump> Sampler::jump_between(Index simplex, const Barycentric& from,
                                          const Barycentric& to, Jump ends, double time,
                                          int halvings) const {
  // Follow the larger half of the change: if the diffusion is smooth it dwindles, and at a jump it
  // stays.
  const auto change = [](const Tensor& a, const Tensor& b) {
    return taxicab_norm(a[0] - b[0]) + taxicab_norm(a[1] - b[1]) + taxicab_norm(a[2] - b[2]);
  };
  const double least = 0.3 * change(ends.before, ends.after);
  ends.share = 0.5;
  for (int halving = 0; halving < halvings; ++halving) {
    const Tensor middle = diffusion(straight(simplex, between(from, to, ends.share), time));
    const bool is_before = change(middle, ends.before) < change(middle, ends.after);
    (is_before ? ends.before : ends.after) = middle;
    ends.share += std::ldexp(is_before ? 0.25 : -0.25, -halving);
    if (change(ends.before, ends.after) <= least) return std::nullopt;
  }
  return ends;
}

}  // namespace gmls::detail
