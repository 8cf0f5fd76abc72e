#include "pde/bounded/vertex_conditions.hpp"

#include "pde/terms/split_equation.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

using Eigen::VectorXd;

VertexConditions::VertexConditions(const VertexContext& context,
                                   std::span<const std::shared_ptr<const Setting>> settings)
    : context_(context) {
  for (int unknown = 0; unknown < std::ssize(settings); ++unknown) {
    const Conditions& conditions = settings[unknown]->conditions;
    for (const Index point : context.mesh.points) {
      chosen.push_back(conditions.chosen[point]);
      is_fixed.push_back(conditions.is_fixed(point));
    }
    add_patches(unknown, *settings[unknown]);
  }
}

void VertexConditions::add_patches(int unknown, const Setting& setting) {
  const EdgeMesh& mesh = context_.mesh;
  const Conditions& conditions = setting.conditions;
  const Offset first = Offset{unknown} * mesh.size();
  const std::vector<BoundaryCondition>& entries = context_.equations[unknown].boundary;
  for (int index = 0; index < std::ssize(entries); ++index) {
    const BoundaryCondition& entry = entries[index];
    const bool fixes = is_essential(entry);
    // The facets' own normals make a wall tight to rounding. A natural condition has the facets
    // that it touches, with their corners, unless an earlier one has.
    std::map<Index, std::pair<Point, double>> sides;
    for (const EdgeMesh::Facet& facet : mesh.facets) {
      int natural = -1;
      for (const auto& [vertex, area] : facet) {
        const bool is_better = natural < 0 || dot(unit(area), unit(mesh.walls[vertex])) > 1 - 1e-9;
        if (!is_fixed[first + vertex] && chosen[first + vertex] >= 0 && is_better)
          natural = chosen[first + vertex];
      }
      const bool is_all_fixed = std::ranges::all_of(
          facet, [&](const auto& corner) -> bool { return is_fixed[first + corner.first]; });
      for (const auto& [vertex, area] : facet) {
        if (fixes ? !is_all_fixed || chosen[first + vertex] != index : natural != index) continue;
        sides[vertex] = {sides[vertex].first + area, sides[vertex].second + norm(area)};
      }
    }
    for (Index vertex = 0; vertex < mesh.size() && fixes; ++vertex) {
      if (chosen[first + vertex] == index) sides.try_emplace(vertex, mesh.walls[vertex], 0);
    }
    if (sides.empty()) continue;
    std::vector<Index> vertices;
    std::vector<Index> points;
    std::vector<Point> normals;
    std::vector<double> areas;
    for (const auto& [vertex, side] : sides) {
      const Index point = mesh.points[vertex];
      vertices.push_back(vertex);
      points.push_back(fixes ? conditions.fixed[conditions.datum[point]].given : point);
      normals.push_back(unit(side.first));
      areas.push_back(side.second);
    }
    const bool is_robin = entry.type == BoundaryCondition::Type::robin;
    const auto function = [&](const Coefficient& coefficient) {
      std::vector<TermFactor> factors{{coefficient, conditions.name(index)}};
      if (is_robin)
        factors.push_back(
            {fixes ? entry.a : entry.b, conditions.name(index), TermFactor::Kind::divisor});
      return VertexFunction(context_, std::move(factors), vertices, points, normals);
    };
    Patch patch{unknown,  entry.type, fixes && reads_unknowns(entry),
                vertices, areas,      function(entry.value),
                {}};
    if (!fixes) patch.transfer.emplace(function(is_robin ? entry.a : entry.transfer));
    (fixes ? fixed_ : natural_).push_back(std::move(patch));
  }
}

VectorXd VertexConditions::misfit(const VertexState& state) {
  std::vector<double> result;
  for (Patch& patch : fixed_) {
    if (!patch.is_iterated) continue;
    const VectorXd& values = patch.value.evaluate(state);
    for (Index k = 0; k < values.size(); ++k)
      result.push_back(values[k] -
                       state.u[Offset{patch.unknown} * context_.mesh.size() + patch.vertices[k]]);
  }
  return VectorXd::Map(result.data(), std::ssize(result));
}

void VertexConditions::move(VertexState& state, double factor, const VectorXd& change) const {
  Index next = 0;
  for (const Patch& patch : fixed_) {
    for (std::size_t k = 0; k < patch.vertices.size() && patch.is_iterated; ++k)
      state.u[Offset{patch.unknown} * context_.mesh.size() + patch.vertices[k]] +=
          factor * change[next++];
  }
}

void VertexConditions::impose(VertexState& state) {
  constexpr int most_rounds = 200;
  constexpr double rounding = 1e-14;
  for (Patch& patch : fixed_) {
    if (patch.is_iterated) continue;
    const VectorXd& values = patch.value.evaluate(state);
    for (Index k = 0; k < values.size(); ++k)
      state.u[Offset{patch.unknown} * context_.mesh.size() + patch.vertices[k]] = values[k];
  }
  VectorXd before = misfit(state);
  if (before.size() == 0) return;
  const double allowed =
      rounding * std::max(state.u.lpNorm<Eigen::Infinity>(), before.lpNorm<Eigen::Infinity>());
  // Aitken's relaxation, which ends after one round for a projection, and two for a mirror image.
  double factor = 1;
  for (int round = 0; round < most_rounds && factor > 0; ++round) {
    move(state, factor, before);
    VectorXd after = misfit(state);
    if (after.lpNorm<Eigen::Infinity>() <= allowed) return;
    factor *= before.dot(before - after) / (before - after).squaredNorm();
    before.swap(after);
  }
  fail<NumericalError>(
      "the fixed values cannot be met at t = {:.6g}\n  they read each other, and do not settle\n  "
      "give "
      "each in terms of unknowns that are free there",
      state.time);
}

void VertexConditions::for_each_gain(int unknown, const VertexState& state,
                                     const VectorXd* diffusion,
                                     const std::function<void(Index, double, double)>& add) {
  for (Patch& patch : natural_) {
    const bool is_on_slope = patch.type != BoundaryCondition::Type::flux;
    if (patch.unknown != unknown || (is_on_slope && diffusion == nullptr)) continue;
    const VectorXd& values = patch.value.evaluate(state);
    const VectorXd& transfers = patch.transfer->evaluate(state);
    for (Index k = 0; k < values.size(); ++k) {
      const double scale = patch.areas[k] * (is_on_slope ? (*diffusion)[patch.vertices[k]] : 1);
      add(patch.vertices[k], scale * values[k], scale * transfers[k]);
    }
  }
}

}  // namespace gmls::detail
