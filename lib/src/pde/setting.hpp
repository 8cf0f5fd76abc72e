#pragma once

#include "gmls/simulation.hpp"
#include "pde/conditions.hpp"

namespace gmls::detail {

/// An equation on a domain, with its conditions placed: what both forms start from.
struct Setting {
  /// `time` is null for a steady problem. Throws for options that make no sense.
  Setting(const CloudView& cloud, Equation given, SpaceOptions space, const TimeOptions* time,
          const LocalPartition& share = LocalPartition::whole());

  [[nodiscard]] int degree() const {
    return options.stencil.degree.value_or(options.compact ? 4 : 2);
  }

  Equation equation;
  SpaceOptions options;  ///< as given
  double end;            ///< 0 for a steady problem
  Domain domain;
  Coefficients coefficients;
  Conditions conditions;
};

/// With a last entry that insulates whatever boundary the others leave.
[[nodiscard]] Equation with_insulated_rest(Equation equation);

/// Points with a fixed value, where the flow leaves through a layer that is thinner than the
/// spacing. Centred weights that reached across that layer would oscillate upstream of it.
[[nodiscard]] std::vector<Index> behind_thin_layers(const Setting& setting);

/// Throws InputError for conditions that leave no unknown.
[[noreturn]] void refuse_all_fixed();
/// Keeps those kinds that have rows, and sets the report's largest figures.
void set_rows(SpaceReport& report, const std::vector<AssembledRows>& kinds);

/// Without the axes that the cloud lacks, and within its periods.
[[nodiscard]] Point probe_position(const Domain& domain, Point probe);
/// Throws InputError for a probe that lies outside.
[[noreturn]] void refuse_probe(const Domain& domain, std::span<const Point> probes, Index probe);

[[nodiscard]] ErrorNorms norms_of(const Eigen::VectorXd& difference,
                                  const std::vector<double>& volumes,
                                  const LocalPartition& share = LocalPartition::whole());

}  // namespace gmls::detail
