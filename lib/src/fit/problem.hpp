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
  /// The functional whose centre share decides where this one is replaced by RBF-FD.
  std::optional<std::size_t> probe{};
};

/// What a fit knows beside the samples.
enum class Constraint {
  none,
  divergence,    ///< is 0. Goals come in runs, with one for each component of the field.
  normal_slope,  ///< is given at targets that have a normal
};

/// What a request may add to the public options. Problem describes each.
struct FitExtras {
  Constraint constraint = Constraint::none;
  int surface_dimension = 0;  ///< where the caller knows it better than the points can tell
  const NodeSets* cell_nodes = nullptr;
  Box whole_bounds{};
};

/// A request for weights, checked and with every default filled in.
/// It borrows the functionals' coefficients.
struct Problem {
  Basis basis;
  std::vector<TargetFunctional> functionals{};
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

  /// Whether stretched rows get neighbours on all sides, and a metric.
  [[nodiscard]] bool adapts_to_stretch() const { return method != Method::gmls && reach.count > 0; }
  [[nodiscard]] int dimension() const { return basis.dimension(); }
  [[nodiscard]] int degree() const { return basis.degree(); }
};

}  // namespace gmls::detail
