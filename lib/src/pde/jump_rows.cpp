#include "pde/jump_rows.hpp"

#include "weights/defaults.hpp"
#include "weights/patch.hpp"
#include "weights/positive.hpp"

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

/// The Laplacian, and a first derivative.
Goal drifting_laplacian(const Basis& basis, const Point& drift) {
  Goal goal{.name = "the diffusion", .order = 2};
  for (int axis = 0; axis < basis.dimension(); ++axis) {
    Exponents orders{};
    orders[axis] = 1;
    goal.terms.push_back({basis.index(orders), 1, 1, drift[axis]});
    orders[axis] = 2;
    goal.terms.push_back({basis.index(orders), 2, 2, 1});
  }
  return goal;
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

std::optional<JumpRow> JumpRows::row(const Place& at, std::span<const Index> columns,
                                     const Point& normal) const {
  const int dimension = domain_.dimension();
  if (edges_.is_constant() || dimension == 1 || domain_.is_surface()) return std::nullopt;
  const double own = edges_.p(at);
  const auto is_beyond = [&](Index other) {
    return foot_of(at, own, {other, domain_.offset(at.point, other)}).has_value();
  };
  if (std::ranges::none_of(columns, is_beyond)) return std::nullopt;

  const Problem problem{.basis = Basis(dimension, 2), .support_scale = 1.1};
  const int usual = default_neighbors(dimension, 2);
  for (int count = usual; count <= 4 * usual; count += count / 2) {
    std::vector<Neighbor> near = domain_.nearest(at.point, count);
    near.push_back({at.point, {}});
    Patch patch;
    for (const Neighbor& other : near) patch.offsets.push_back(other.offset);
    patch.scale(problem);
    std::vector<double> kernel;
    for (const Neighbor& other : near) {
      const std::optional<Foot> foot = foot_of(at, own, other);
      patch.nodes.add({other.offset, 1});
      if (foot) add_kink(other.offset, *foot, dimension, patch.support_radius / 2, patch.nodes);
      patch.nodes.close();
      // The weights should come out as the edges' conductances do.
      double conductance = 1;
      if (foot) {
        const double share =
            std::min(1.0, norm(foot->offset) / std::abs(dot(other.offset, foot->normal)));
        conductance = 1 / (1 - share + share * foot->before / foot->after);
      }
      kernel.push_back(problem.kernel(norm(other.offset) / patch.support_radius) * conductance);
    }
    const double spacing =
        patch.support_radius * std::pow(0.4 * ball_volume(dimension) / count, 1.0 / dimension);
    for (const double strength : {2.0, 1.5, 3.0, 1.0, 4.0, 6.0}) {
      const double penalty = normal == Point{} ? 0 : strength / (spacing * norm(normal));
      const ScaledGoal goal =
          scale_goal(problem.basis, drifting_laplacian(problem.basis, -penalty * normal), 0, patch);
      std::vector<double> weights(near.size());
      if (positive_weights(problem.basis, patch, kernel, goal, 1, weights)) {
        const auto [residual, bound, constant] = measure(problem.basis, patch, goal, weights);
        if (!(residual <= residual_limit)) continue;
        JumpRow result{
            .penalty = own * penalty,
            .certificate = {residual, bound, constant, patch.support_radius, bit(Repair::jump)}};
        for (std::size_t j = 0; j < near.size(); ++j)
          result.entries.emplace_back(near[j].point, own * weights[j]);
        return result;
      }
      if (normal == Point{}) break;
    }
  }
  return std::nullopt;
}

}  // namespace gmls::detail
