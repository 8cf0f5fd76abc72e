#pragma once

#include <functional>
#include <string>
#include <vector>

#include "gmls/cloud.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls {

/// Where and when a coefficient is wanted.
struct Place {
  double x = 0, y = 0, z = 0, t = 0;
  double nx = 0, ny = 0, nz = 0;  ///< the outward unit normal, for boundary data
  Index point = -1;               ///< -1 between the cloud's points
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

  [[nodiscard]] double operator()(Place place) const;
  [[nodiscard]] bool is_given() const { return given_; }
  [[nodiscard]] bool is_constant() const { return !function_; }
  [[nodiscard]] bool is_zero() const { return !function_ && value_ == 0; }
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }
  [[nodiscard]] bool needs_points() const { return needs_points_; }

 private:
  bool given_ = false;
  bool varies_in_time_ = false;
  bool needs_points_ = false;
  double value_ = 0;
  Function function_;
};

/// u = value, du/dn = value, or a u + b du/dn = value. It holds at the points that are in the
/// group `on` and where `where` is not 0; with neither, on the whole boundary.
struct BoundaryCondition {
  enum class Type { dirichlet, neumann, robin };

  std::string on{};  ///< "boundary" is the whole boundary, unless a group has that name
  Coefficient where{};
  Type type = Type::dirichlet;
  Coefficient value{};
  Coefficient a = 1.0;
  Coefficient b = 1.0;
  bool may_be_empty = false;  ///< otherwise, picking no point is taken for a mistake
  std::string origin{};       ///< for messages, such as "line 12 of heat.toml"
};

/// u_t = div(diffusion grad u) - velocity . grad u - div flux(u) - reaction u + source.
/// In a steady problem the left side is 0.
struct Equation {
  /// One scalar, or the rows of a symmetric tensor, one after another.
  std::vector<Coefficient> diffusion{};
  std::vector<Coefficient> velocity{};                ///< one for each axis
  std::vector<std::function<double(double)>> flux{};  ///< one for each axis; 1D only
  Coefficient reaction{};
  Coefficient source{};
  Coefficient initial{};
  Coefficient exact{};                        ///< to measure errors against
  std::vector<BoundaryCondition> boundary{};  ///< at each point, the first that matches holds
};

enum class Advection {
  automatic,  ///< centred in time; in steady problems, fitted where the cell Peclet number is over
              ///< 2
  centred,    ///< the degree's order; may oscillate at a layer that the points do not resolve
  upwind,     ///< first order, and monotone
  fitted,     ///< exponential fitting: upwind, less the diffusion that upwinding adds
};

/// How an equation becomes a matrix.
struct SpaceOptions {
  StencilOptions stencil{};
  Advection advection = Advection::automatic;
  /// False imposes Neumann and Robin conditions by one-sided rows, in place of the equation.
  bool ghost_points = true;
  /// Implicit stencils, A u = B f, for the diffusion of a steady problem. The default degree is 4.
  bool compact = false;
};

/// How an equation did become a matrix.
struct SpaceReport {
  int degree = 0;
  int order = 0;  ///< that the error should show under refinement
  Index unknowns = 0;
  double spacing = 0;  ///< the mean
  /// Of the certificates of the operators that the matrix is made from.
  double max_residual = 0;
  double max_weight_bound = 0;
  Index upwind_rows = 0;  ///< upwind or fitted
  std::vector<std::string> notes{};
};

/// Norms of a difference between values at the points.
struct ErrorNorms {
  double max = 0;
  double l2 = 0;  ///< the root mean square, with each point weighted by its volume
};

}  // namespace gmls
