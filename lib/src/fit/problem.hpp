#pragma once

#include <span>
#include <string>
#include <vector>

#include "cloud/cell_nodes.hpp"
#include "fit/basis.hpp"
#include "gmls/functional.hpp"
#include "gmls/stencil_options.hpp"
#include "search/neighbor_lists.hpp"

namespace gmls::detail {

/// One partial derivative of a functional, with all that multiplies it.
struct FunctionalTerm {
  struct Varying {
    double factor;
    const double* per_target;

    bool operator==(const Varying&) const = default;
  };

  int monomial = 0;  ///< the one with the derivative's orders as exponents
  int order = 0;
  double factorial = 1;  ///< the derivative of that monomial
  double constant = 0;
  std::vector<Varying> varying{};

  bool operator==(const FunctionalTerm&) const = default;

  [[nodiscard]] double coefficient(Index row) const {
    double sum = constant;
    for (const Varying& part : varying) sum += part.factor * part.per_target[row];
    return sum;
  }
};

/// A functional, checked against the cloud and expressed in the basis.
struct TargetFunctional {
  std::string name;
  std::vector<FunctionalTerm> terms{};
  int order = 0;
  double weight_bound_limit = 0;
  bool elliptic = false;
  /// Of second order at the cloud's own points, under the rule for rows: the elliptic functional of
  /// that order alone whose stability it goes by, which may be itself.
  std::optional<std::size_t> probe{};

  /// Whether its fit passes through the target's own value.
  [[nodiscard]] bool is_pinned() const { return probe.has_value(); }
};

/// What a fit knows beside the samples.
enum class Constraint {
  none,
  divergence,    ///< is 0. Goals come in runs, with one for each component of the field.
  normal_slope,  ///< is given at targets that have a normal
};

class RowSink;

/// What a request may add to the public options. Problem describes each.
struct FitExtras {
  Constraint constraint = Constraint::none;
  int surface_dimension = 0;  ///< where the caller knows it better than the points can tell
  const NodeSets* cell_nodes = nullptr;
  Box whole_bounds{};
  bool records_sights = false;
  bool lapack_only = false;
  std::function<bool(Index row)> cannot_spare{};
  bool on_sphere = false;
  RowSink* sink = nullptr;
};

/// A request for weights, checked and with every default filled in.
/// It borrows the functionals' coefficients.
struct Problem {
  Basis basis;
  std::vector<TargetFunctional> functionals{};
  std::size_t asked = 0;  ///< the functionals after these are probes, and are not kept
  Kernel kernel{};
  double support_scale = 0;
  Method method = Method::gmls;
  Reach reach{};          ///< both 0 with the caller's neighbourhoods
  int max_neighbors = 0;  ///< 0 if neighbourhoods may not change
  /// Of the curve or surface that the points lie on; 0 if they fill their space.
  int surface_dimension = 0;
  Constraint constraint = Constraint::none;
  /// Where sources are averages over cells: the nodes of each, around its point.
  const NodeSets* cell_nodes = nullptr;
  /// Of the cloud that these points are a part of, if any. It decides which of them coincide.
  Box whole_bounds{};
  std::vector<std::shared_ptr<const std::vector<double>>> coefficients{};  ///< that it owns
  std::vector<std::string> warnings{};
  OnFailure on_failure = OnFailure::refuse;
  /// Where failures are listed: the rows whose failure will have the cloud refused all the same.
  std::function<bool(Index row)> cannot_spare{};
  bool maps_stretched_rows = false;
  bool records_sights = false;  ///< for a halo
  bool lapack_only = false;     ///< to check the SIMD kernels
  /// The points lie on a sphere about the origin, and the functionals' x and y are east and north.
  bool on_sphere = false;
  RowSink* sink = nullptr;  ///< if there is one, it gets the rows, and none is stored

  [[nodiscard]] bool follows_rule() const {
    return method == Method::automatic || method == Method::positive;
  }
  [[nodiscard]] bool is_fatal(Index row) const {
    return on_failure == OnFailure::refuse || (cannot_spare && cannot_spare(row));
  }
  /// The support radius of the classical one-sided stencil with a point to spare.
  [[nodiscard]] double support_in_spacings() const { return support_scale * (degree() + 1); }
  [[nodiscard]] int dimension() const { return basis.dimension(); }
  [[nodiscard]] int degree() const { return basis.degree(); }
};

}  // namespace gmls::detail
