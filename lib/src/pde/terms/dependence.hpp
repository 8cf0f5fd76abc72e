#pragma once

#include "pde/coefficients.hpp"

// How coefficients depend on the unknowns.
namespace gmls::detail {

/// An unknown's value or one of its slopes.
struct UnknownRead {
  static constexpr int value = -1;
  /// In collocation's rows of diffusion: the value at the column, less that at the row.
  static constexpr int difference = 3;

  int unknown;
  int axis = value;

  auto operator<=>(const UnknownRead&) const = default;
};

/// "u", or "u_dx" along axis 0.
[[nodiscard]] std::string name_of_read(const std::string& unknown, int axis);
/// Throws UsageError for a name that is no unknown's, nor that of a slope along one of the axes.
[[nodiscard]] UnknownRead read_named(const std::string& name, std::span<const Equation> equations,
                                     int axes = 3);
[[nodiscard]] std::vector<UnknownRead> reads_of(const Coefficient& coefficient,
                                                std::span<const Equation> equations, int axes = 3);

/// All that may read unknowns.
[[nodiscard]] std::vector<Coefficient*> terms_of(Equation& equation);
[[nodiscard]] bool reads_unknowns(const Equation& equation);
[[nodiscard]] bool reads_unknowns(const BoundaryCondition& condition);

/// With `flux` moved to `general_flux`.
[[nodiscard]] Equation with_general_flux(Equation equation);
/// An ordinary coefficient of the values of others. It is a field, or varies in time, if one does.
[[nodiscard]] Coefficient composed(std::vector<Coefficient> inputs,
                                   std::function<double(std::span<const double>)> function);

using StandIn = std::function<Coefficient(const std::string& read)>;
/// With an ordinary coefficient in the place of each unknown and slope that it reads.
[[nodiscard]] Coefficient substituted(const Coefficient& coefficient, const StandIn& stand_in);
[[nodiscard]] Equation substituted(Equation equation, const StandIn& stand_in);

}  // namespace gmls::detail
