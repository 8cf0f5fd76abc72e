#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "gmls/cloud.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls {

namespace detail {
struct CoefficientTraits;
struct Dependence;
}  // namespace detail

/// Where and when a coefficient is wanted.
struct Place {
  double x = 0, y = 0, z = 0, t = 0;
  double nx = 0, ny = 0, nz = 0;  ///< the outward unit normal, for boundary data
  Index point = -1;               ///< -1 between the cloud's points
  Index cell = -1;  ///< between them, the cloud's cell, if the weak form integrates on those
};

/// A number, a function, or a value for each point. Functions are called from one thread at a time.
class Coefficient {
 public:
  using Function = std::function<double(const Place&)>;

  /// Not given, which counts as 0.
  Coefficient() = default;
  Coefficient(double value) : given_(true), value_(value) {}
  /// Evaluated once, with t as NaN.
  [[nodiscard]] static Coefficient in_space(Function function);
  [[nodiscard]] static Coefficient in_time(Function function);
  [[nodiscard]] static Coefficient at_points(std::vector<double> values);
  /// For a function that reads Place::point: it is then never asked between the points.
  [[nodiscard]] Coefficient only_at_points() const;
  /// Makes the equation nonlinear, or couples it to others. `reads` names unknowns, as "u", and
  /// their slopes, as "u_dx". The function gets their values and then those of `data`, and is
  /// called from several threads at once.
  [[nodiscard]] static Coefficient of_unknowns(
      std::vector<std::string> reads, std::function<double(std::span<const double>)> function,
      std::vector<Coefficient> data = {});

  [[nodiscard]] double operator()(Place place) const;
  [[nodiscard]] bool is_given() const { return given_; }
  [[nodiscard]] bool is_constant() const { return !function_; }
  [[nodiscard]] bool is_zero() const { return !function_ && value_ == 0; }
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }
  [[nodiscard]] bool needs_points() const { return needs_points_; }
  [[nodiscard]] bool reads_unknowns() const { return dependence_ != nullptr; }

 private:
  friend struct detail::CoefficientTraits;

  bool given_ = false;
  bool varies_in_time_ = false;
  bool needs_points_ = false;
  bool reads_cells_ = false;
  bool is_smooth_ = false;
  double value_ = 0;
  Function function_;
  std::shared_ptr<const detail::Dependence> dependence_;
};

/// u = value, du/dn = value, a u + b du/dn = value, or n . diffusion grad u + transfer u = value.
/// It holds at the points that are in the group `on` and where `where` is not 0; with neither, on
/// the whole boundary.
struct BoundaryCondition {
  enum class Type { dirichlet, neumann, robin, flux };

  std::string on{};  ///< "boundary" is the whole boundary, unless a group has that name
  Coefficient where{};
  Type type = Type::dirichlet;
  Coefficient value{};
  Coefficient a = 1.0;
  Coefficient b = 1.0;
  bool may_be_empty = false;  ///< otherwise, picking no point is taken for a mistake
  std::string origin{};       ///< for messages, such as "line 12 of heat.toml"
  Coefficient transfer{};     ///< of a flux condition: the coefficient of heat transfer
};

/// inertia u_tt + capacity u_t
///     = div(diffusion grad u) - velocity . grad u - div flux - reaction u + source.
/// In a steady problem the left side is 0.
struct Equation {
  /// One scalar, or the rows of a symmetric tensor, one after another.
  std::vector<Coefficient> diffusion{};
  std::vector<Coefficient> velocity{};                ///< one for each axis
  std::vector<std::function<double(double)>> flux{};  ///< of u; one for each axis
  Coefficient reaction{};
  Coefficient source{};
  Coefficient initial{};
  Coefficient exact{};                        ///< to measure errors against
  std::vector<BoundaryCondition> boundary{};  ///< at each point, the first that matches holds
  Coefficient capacity = 1.0;  ///< not negative; 0 without an inertia makes it a constraint
  Coefficient inertia{};       ///< not negative
  Coefficient initial_rate{};  ///< u_t at t = 0, if there is an inertia
  /// Instead of `flux`, for one that reads other unknowns, slopes or the place.
  std::vector<Coefficient> general_flux{};
  std::string unknown = "u";  ///< the name by which coefficients read it
  std::string origin{};       ///< for messages
};

enum class Advection {
  automatic,  ///< centred, but of first order at layers that the points do not resolve
  centred,    ///< the degree's order; may oscillate at a layer that the points do not resolve
  upwind,     ///< first order, and monotone
  fitted,     ///< exponential fitting: upwind, less the diffusion that upwinding adds
};

enum class Form {
  automatic,  ///< strong where data and boundary are smooth and every row passes; otherwise weak
  strong,     ///< collocation: the equation holds at each point
  weak,       ///< Galerkin's method on GMLS trial functions, which conserves and keeps energy
};

/// What is worked out besides the solution.
struct OutputOptions {
  std::vector<std::array<double, 3>> probes{};  ///< places at which u is wanted
  bool error_estimate = false;
  bool balance = false;
};

/// How an equation becomes a matrix.
struct SpaceOptions {
  StencilOptions stencil{};
  Advection advection = Advection::automatic;
  /// False imposes Neumann and Robin conditions by one-sided rows, in place of the equation.
  bool ghost_points = true;
  /// Implicit stencils, A u = B f, for the diffusion of a steady problem. The default degree is 4.
  bool compact = false;
  Form form = Form::automatic;
  OutputOptions output{};
  /// Transport makes no new extrema: by a limiter in time, and by upwinding in a steady problem.
  bool bounded = false;
};

/// The certificate of the assembled rows of one kind. docs/results.md lists the kinds.
struct AssembledRows {
  std::string kind{};
  Index count = 0;
  double max_residual = 0;
  double max_weight_bound = 0;
};

/// How an equation did become a matrix.
struct SpaceReport {
  int degree = 0;
  int order = 0;  ///< that the error should show under refinement
  Index unknowns = 0;
  double spacing = 0;  ///< the mean
  /// The largest among `rows`.
  double max_residual = 0;
  double max_weight_bound = 0;
  Index upwind_rows = 0;  ///< upwind or fitted
  std::vector<std::string> notes{};
  Form form = Form::strong;
  std::vector<AssembledRows> rows{};
};

/// Norms of a difference between values at the points.
struct ErrorNorms {
  double max = 0;
  double l2 = 0;  ///< the root mean square, with each point weighted by its volume
};

/// An estimate of u less the true solution, which does not use Equation::exact.
struct ErrorEstimate {
  ErrorNorms norms{};
  std::vector<double> field{};  ///< at each point
};

/// Where the integral of capacity u comes from. A steady problem has rates, and a run has totals.
struct Balance {
  double sources = 0;  ///< with the reaction, and what the velocity's divergence adds
  std::map<std::string, double> fluxes{};  ///< into the domain, by group
  double stored = 0;                       ///< the integral's change
  double defect = 0;                       ///< sources + fluxes - stored
};

}  // namespace gmls
