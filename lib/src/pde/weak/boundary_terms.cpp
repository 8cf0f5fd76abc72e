#include "pde/weak/boundary_terms.hpp"

#include "operators/row_sums.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Type = BoundaryCondition::Type;
using Kind = ConditionedFacet::Kind;

/// Values with which the boundary's data are searched for jumps; fewer if that recurs at each step.
constexpr double search_budget = 1e4;
constexpr double recurring_budget = 1e3;
/// A change of condition is placed to about this share of its facet.
constexpr double change_share = 1e-3;
/// A smaller angle between K n and n is rounding.
constexpr double least_skew = 1e-12;

}  // namespace

BoundaryTerms::BoundaryTerms(const LagrangeSpace& space, const Sampler& sampler,
                             const std::vector<ConditionedFacet>& facets)
    : mesh_(space.mesh),
      space_(space),
      sampler_(sampler),
      entries_(sampler.setting.equation.boundary),
      facets_(facets),
      regions_(facets.begin(), facets.end()),
      quadrature_(space, &regions_) {
  for (Index k = 0; k < quadrature_.size(); ++k) {
    if (!facets[k].is_mixed()) continue;
    const auto number = [&](const Spot& spot) {
      return 2.0 + facets[k].condition_at(sampler, spot);
    };
    Quadrature::Fineness fineness{false, 2, change_share};
    std::vector<Sample>& rule = mixed_rules_[k];
    quadrature_.sample(k, number, 0, fineness, rule);
    ShapeValues scratch;
    auto next = rule.begin();
    quadrature_.visit(k, rule, 0, scratch,
                      [&](const Spot& spot, const ShapeValues&, const ElementMap&, double) {
                        next++->weight /= number(spot);
                      });
  }
  if (!sampler.setting.coefficients.has_tensor()) return;

  for (const double time :
       sample_times(sampler.setting.coefficients.vary_in_time(), sampler.setting.end, 3)) {
    integrate_slopes(
        time, [&](int, const Spot& spot, const ShapeValues&, const ElementMap&, double) {
          const Point flux = conormal(spot);
          has_skew_ = has_skew_ || norm(cross(flux, spot.normal)) > least_skew * norm(flux);
        });
  }
}

void BoundaryTerms::integrate(const Datum& datum, bool is_smooth, double time,
                              const Use& use) const {
  const auto at_facet = [&](Index k, const Spot& spot) {
    return datum(facets_[k], facets_[k].condition_at(sampler_, spot), spot);
  };
  const Setting& setting = sampler_.setting;
  const bool recurs = setting.conditions.data_vary() || setting.coefficients.vary_in_time();
  Quadrature::Fineness fineness;
  if (!is_smooth)
    fineness = quadrature_.fineness(at_facet, time, recurs ? recurring_budget : search_budget);
  std::vector<Sample> samples;
  ShapeValues scratch;
  for (Index k = 0; k < quadrature_.size(); ++k) {
    if (const auto rule = mixed_rules_.find(k); rule != mixed_rules_.end()) {
      quadrature_.visit(
          k, rule->second, time, scratch,
          [&](const Spot& spot, const ShapeValues& shapes, const ElementMap& map, double weight) {
            const int condition = facets_[k].condition_at(sampler_, spot);
            if (const double value = datum(facets_[k], condition, spot); value != 0)
              use(condition, spot, shapes, map, weight * value);
          });
      continue;
    }
    quadrature_.sample(
        k, [&](const Spot& spot) { return at_facet(k, spot); }, time, fineness, samples);
    quadrature_.visit(k, samples, time, scratch,
                      [&](const Spot& spot, const ShapeValues& shapes, const ElementMap& map,
                          double weight) { use(facets_[k].condition, spot, shapes, map, weight); });
  }
}

void BoundaryTerms::integrate_slopes(double time, const Use& use) const {
  const auto is_on_slope = [&](const ConditionedFacet& facet, int condition, const Spot& /*spot*/) {
    return facet.kind == Kind::natural && condition >= 0 && entries_[condition].type != Type::flux
               ? 1.0
               : 0.0;
  };
  integrate(is_on_slope, true, time, use);
}

/// A hair inside, since a formula may give the boundary itself to the other material.
Point BoundaryTerms::conormal(const Spot& spot) const {
  constexpr double inward = 1e-9;
  Spot inside = spot;
  inside.position =
      spot.position +
      inward * (mesh_.position(spot.simplex, centroid(mesh_.dimension)) - spot.position);
  const Tensor p = sampler_.diffusion(inside);
  return {dot(p[0], spot.normal), dot(p[1], spot.normal), dot(p[2], spot.normal)};
}

double BoundaryTerms::scale(const ConditionedFacet& facet, int condition, const Spot& spot) const {
  if (facet.kind == Kind::inflow) return std::max(0.0, -dot(sampler_.velocity(spot), spot.normal));
  if (entries_[condition].type == Type::flux) return 1;
  const std::string& name = sampler_.setting.conditions.name(condition);
  const double b = entries_[condition].type == Type::robin
                       ? sampler_.value(entries_[condition].b, name, spot)
                       : 1;
  if (b == 0)
    fail<InputError>("{} has b = 0 at t = {}\n  b must be 0 always or never", name, spot.time);
  return dot(conormal(spot), spot.normal) / b;
}

void BoundaryTerms::for_each_loss(double time,
                                  const std::function<void(int, const Spot&, const ShapeValues&,
                                                           std::span<const double>)>& use) const {
  const auto transfer = [&](const ConditionedFacet& facet, int condition, const Spot& spot) {
    if (facet.kind == Kind::inflow) return scale(facet, condition, spot);
    if (facet.kind == Kind::fixed || condition < 0 || entries_[condition].type == Type::neumann)
      return 0.0;
    const BoundaryCondition& entry = entries_[condition];
    return scale(facet, condition, spot) *
           sampler_.value(entry.type == Type::flux ? entry.transfer : entry.a,
                          sampler_.setting.conditions.name(condition), spot);
  };
  const bool is_smooth = std::ranges::all_of(entries_, [](const BoundaryCondition& entry) {
    return entry.transfer.is_constant() && entry.a.is_constant() && entry.b.is_constant();
  });
  std::vector<double> losses(space_.element.size());
  integrate(transfer, is_smooth, time,
            [&](int condition, const Spot& spot, const ShapeValues& shapes, const ElementMap&,
                double weight) {
              for (std::size_t k = 0; k < losses.size(); ++k) losses[k] = weight * shapes.values[k];
              use(condition, spot, shapes, losses);
            });
  if (!has_skew_) return;

  integrate_slopes(time, [&](int condition, const Spot& spot, const ShapeValues& shapes,
                             const ElementMap& map, double weight) {
    const Point flux = conormal(spot);
    const Point skew = flux - dot(flux, spot.normal) * spot.normal;
    for (std::size_t k = 0; k < losses.size(); ++k)
      losses[k] = -weight * dot(skew, map.gradient(shapes.slopes[k]));
    use(condition, spot, shapes, losses);
  });
}

void BoundaryTerms::add_matrix(double time,
                               const std::function<void(Index, int, int, double)>& add) const {
  for_each_loss(
      time, [&](int, const Spot& spot, const ShapeValues& shapes, std::span<const double> losses) {
        for (int row = 0; row < std::ssize(losses); ++row) {
          for (int column = 0; column < std::ssize(losses) && shapes.values[row] != 0; ++column)
            add(spot.simplex, row, column, shapes.values[row] * losses[column]);
        }
      });
}

Eigen::VectorXd BoundaryTerms::add_load(double time, Eigen::VectorXd& load) const {
  const Conditions& conditions = sampler_.setting.conditions;
  const auto gain = [&](const ConditionedFacet& facet, int condition, const Spot& spot) {
    if (facet.kind == Kind::fixed || condition < 0 || entries_[condition].value.is_zero())
      return 0.0;
    const double factor = scale(facet, condition, spot);
    if (factor == 0) return 0.0;
    return factor * (facet.kind == Kind::inflow ? sampler_.fixed_value(condition, spot)
                                                : sampler_.value(entries_[condition].value,
                                                                 conditions.name(condition), spot));
  };
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(std::ssize(entries_) + 1);
  integrate(gain,
            std::ranges::all_of(entries_, CoefficientTraits::is_smooth, &BoundaryCondition::value),
            time,
            [&](int condition, const Spot& spot, const ShapeValues& shapes, const ElementMap&,
                double weight) {
              const std::span<const Index> nodes = space_.nodes(spot.simplex);
              for (std::size_t k = 0; k < nodes.size(); ++k)
                load[nodes[k]] += weight * shapes.values[k];
              sums[condition + 1] += weight;
            });
  return sums;
}

Operator BoundaryTerms::losses(double time) const {
  std::vector<RowEntries> rows(entries_.size() + 1);
  const auto append = [&](int condition, const Spot& spot, std::span<const double> values,
                          double factor) {
    const std::span<const Index> nodes = space_.nodes(spot.simplex);
    for (std::size_t k = 0; k < nodes.size(); ++k)
      rows[condition + 1].emplace_back(nodes[k], factor * values[k]);
  };
  for_each_loss(time, [&](int condition, const Spot& spot, const ShapeValues&,
                          std::span<const double> values) { append(condition, spot, values, 1); });
  const auto outflow = [&](const ConditionedFacet&, int, const Spot& spot) {
    return dot(sampler_.velocity(spot), spot.normal);
  };
  integrate(outflow, true, time,
            [&](int condition, const Spot& spot, const ShapeValues& shapes, const ElementMap&,
                double weight) { append(condition, spot, shapes.values, weight); });
  return assemble_in_order(static_cast<Index>(rows.size()), space_.size(),
                           [&](Index row, RowEntries& entries) { entries = rows[row]; });
}

double BoundaryTerms::open_inflow(double time) const {
  double fastest = 0;
  const auto look = [&](const ConditionedFacet& facet, int /*condition*/, const Spot& spot) {
    if (facet.kind == Kind::natural && conormal(spot) == Point{})
      fastest = std::max(fastest, -dot(sampler_.velocity(spot), spot.normal));
    return 0.0;
  };
  integrate(look, true, time, {});
  return fastest;
}

}  // namespace gmls::detail
