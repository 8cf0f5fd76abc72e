#include "rows/charts.hpp"

#include "cloud/cell_shapes.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

Problem flattened(const Problem& ambient, int degree) {
  Problem flat = ambient;
  flat.basis = Basis(ambient.surface_dimension, degree);
  flat.functionals.clear();
  return flat;
}

FunctionalTerm term_along(const Basis& basis, const Exponents& orders) {
  return {basis.index(orders), total_order(orders), factorial(orders)};
}

/// The axes that a derivative goes along, with repeats.
std::vector<int> axes_of(const Exponents& orders) {
  std::vector<int> axes;
  for (int axis = 0; axis < 3; ++axis) axes.insert(axes.end(), orders[axis], axis);
  return axes;
}

/// A multiple of the Laplacian is the same in every chart.
bool is_isotropic(const std::vector<FunctionalTerm>& terms, int dimension) {
  return std::ssize(terms) == dimension &&
         std::ranges::all_of(terms, [&](const FunctionalTerm& term) {
           return term.factorial == 2 && term.constant == terms[0].constant &&
                  term.varying == terms[0].varying;
         });
}

/// The coefficient of the chart's derivative along `to`, in the sum of these terms of that order.
std::vector<double> coefficients_along(const std::vector<int>& to,
                                       const std::vector<FunctionalTerm>& terms,
                                       const Basis& ambient, const std::vector<Chart>& charts,
                                       const Team& team) {
  std::vector<double> sums(charts.size());
  for (const FunctionalTerm& term : terms) {
    const std::vector<int> from = axes_of(ambient.exponents(term.monomial));
    team.run_ranges(std::ssize(sums), 16384, [&](Offset first, Offset last, int /*worker*/) {
      for (auto row = static_cast<Index>(first); row < last; ++row) {
        const auto& tangents = charts[row].tangents;
        double share = tangents[to[0]][from[0]];
        if (to.size() == 2) {
          share *= tangents[to[1]][from[1]];
          if (to[0] != to[1]) share += tangents[to[1]][from[0]] * tangents[to[0]][from[1]];
        }
        sums[row] += share * term.coefficient(row);
      }
    });
  }
  return sums;
}

}  // namespace

void start_charts(const Sheets& sheets, const NeighborLists& lists, TargetGeometry& geometry,
                  const Team& team) {
  geometry.anchors.resize(lists.targets->size);
  geometry.charts.resize(lists.targets->size);
  team.run_ranges(lists.targets->size, 4096, [&](Offset first, Offset last, int /*worker*/) {
    for (auto slot = static_cast<Index>(first); slot < last; ++slot) {
      const Index row = lists.targets->ids[slot];
      geometry.anchors[row] =
          lists.targets == lists.sources ? slot : sheets.anchor(lists.targets->point(slot));
      geometry.charts[row] = sheets.chart(geometry.anchors[row]);
    }
  });
}

Problem slope_problem(const Problem& ambient) {
  Problem problem = flattened(ambient, std::max(1, ambient.degree()));
  if (problem.method != Method::gmls) problem.method = Method::automatic;
  problem.cell_nodes = nullptr;
  problem.sink = nullptr;
  problem.maps_stretched_rows = problem.follows_rule();
  problem.on_failure = OnFailure::list;
  problem.cannot_spare = {};
  problem.asked = problem.dimension();
  for (int axis = 0; axis < problem.dimension(); ++axis) {
    Exponents orders{};
    orders[axis] = 1;
    problem.functionals.push_back({.name = "the tangent",
                                   .terms = {term_along(problem.basis, orders)},
                                   .order = 1,
                                   .weight_bound_limit = default_weight_bound_limit(
                                       problem.degree(), 1, problem.support_scale)});
    problem.functionals.back().terms[0].constant = 1;
  }
  return problem;
}

void level_charts(const WeightTable& slopes, const NeighborLists& lists, std::vector<Chart>& charts,
                  const Team& team) {
  const PointTable& sources = *lists.sources;
  std::vector<Index> slot_of(*std::ranges::max_element(sources.ids) + 1);
  for (Index slot = 0; slot < sources.size; ++slot) slot_of[sources.ids[slot]] = slot;
  const Pattern& pattern = *slopes.pattern;
  team.run_ranges(lists.targets->size, 4096, [&](Offset first, Offset last, int /*worker*/) {
    for (auto slot = static_cast<Index>(first); slot < last; ++slot) {
      const Index row = lists.targets->ids[slot];
      const Point center = lists.targets->point(slot);
      std::array<Point, 2> tangents{};
      for (Offset entry = pattern.offsets[row]; entry < pattern.offsets[row + 1]; ++entry) {
        const Point offset = sources.point(slot_of[pattern.columns[entry]]) - center;
        for (std::size_t axis = 0; axis < slopes.weights.size(); ++axis)
          tangents[axis] = tangents[axis] + slopes.weights[axis][entry] * offset;
      }
      tangents[0] = unit(tangents[0]);
      tangents[1] = unit(tangents[1] - dot(tangents[1], tangents[0]) * tangents[0]);
      // A row that failed holds NaN, and a fit that turns the chart far is not to be trusted.
      const Chart level{tangents};
      if (!charts[row].is_rough && dot(level.axis(), charts[row].axis()) > 0.9) {
        charts[row] = level;
      } else {
        charts[row].is_rough = true;
      }
    }
  });
}

void mark_creases(const CloudView& cloud, std::vector<Chart>& charts) {
  if (cloud.cloud() == nullptr) return;
  const Cells& cells = cloud.cloud()->cells;
  constexpr double least_cosine = 0.85;
  for (Index cell = 0; cell < std::ssize(cells.types); ++cell) {
    const CellShape* shape = shape_of(cells.types[cell]);
    const std::span<const Index> nodes = nodes_of(cells, cell);
    if (shape == nullptr || shape->dimension != 2) continue;
    // Every three corners of a face are in its plane, but some may be on a line.
    Point normal{};
    for (std::size_t k = 2; k < nodes.size(); ++k) {
      const Point base = cloud.point(nodes[0]);
      const Point area = cross(cloud.point(nodes[1]) - base, cloud.point(nodes[k]) - base);
      if (squared_norm(area) > squared_norm(normal)) normal = area;
    }
    for (const Index node : nodes) {
      if (std::abs(dot(normal, charts[node].axis())) < least_cosine * norm(normal))
        charts[node].is_rough = true;
    }
  }
}

Problem in_charts(const Problem& ambient, const std::vector<Chart>& charts, const Team& team) {
  Problem flat = flattened(ambient, ambient.degree());
  for (const TargetFunctional& given : ambient.functionals) {
    TargetFunctional& functional = flat.functionals.emplace_back(given);
    functional.terms.clear();
    for (int monomial = 0; monomial < flat.basis.size(); ++monomial) {
      FunctionalTerm term = term_along(flat.basis, flat.basis.exponents(monomial));
      std::vector<FunctionalTerm> alike;
      std::ranges::copy_if(given.terms, std::back_inserter(alike),
                           [&](const FunctionalTerm& other) { return other.order == term.order; });
      if (alike.empty()) continue;
      if (term.order == 0 || is_isotropic(alike, ambient.dimension())) {
        if (term.order == 2 && term.factorial == 1) continue;
        term.constant = alike[0].constant;
        term.varying = alike[0].varying;
      } else {
        flat.coefficients.push_back(std::make_shared<std::vector<double>>(coefficients_along(
            axes_of(flat.basis.exponents(monomial)), alike, ambient.basis, charts, team)));
        term.varying = {{1, flat.coefficients.back()->data()}};
      }
      functional.terms.push_back(std::move(term));
    }
  }
  return flat;
}

}  // namespace gmls::detail
