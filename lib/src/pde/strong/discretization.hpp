#pragma once

#include "pde/setting.hpp"
#include "pde/strong/compact.hpp"
#include "pde/strong/diffusion.hpp"
#include "pde/strong/viscosity.hpp"

namespace gmls::detail {

/// What a time scheme changes in the weights.
struct Weighting {
  Advection advection = Advection::centred;
  Scheme scheme = Scheme::euler;  ///< only Lax-Friedrichs and Lax-Wendroff matter here
  double dt = 0;
  double viscosity = 0;
  std::optional<Operator> damping{};  ///< is added, times `damping_strength`
  double damping_strength = 0;
};

/// The right side of the equation is matrix u + data g + sources f, on the unknowns u, where g is
/// Conditions::data() and f the source at every point.
struct Assembled {
  Operator matrix;
  Operator data;
  Operator sources;
  std::vector<Index> source_points;     ///< the columns that `sources` has
  std::array<AssembledRows, 5> rows{};  ///< by RowKind

  [[nodiscard]] Index upwind_rows() const { return rows[static_cast<int>(RowKind::upwind)].count; }
};

/// An equation on a cloud. A point is an unknown unless its value is fixed, follows from a
/// one-sided condition, or copies another point's. On a share of a cloud, the matrix has the rows
/// of the own unknowns.
class Discretization {
 public:
  /// `time` is null for a steady problem. Throws NumericalError where there is no row and, under
  /// Form::automatic, where one misses its stability test.
  Discretization(std::shared_ptr<const Setting> given, const TimeOptions* time);
  /// The same equation and unknowns at a higher degree, to compare with. Rows that fail hold NaN.
  Discretization(const Discretization& base, int degree);

  [[nodiscard]] Assembled assemble(double time, const Weighting& weighting) const;
  /// The source at the points that `assembled` reads, and 0 elsewhere.
  void source(const Assembled& assembled, double time, Eigen::VectorXd& values) const;

  /// The value at every point.
  [[nodiscard]] Eigen::VectorXd expand(const Eigen::Ref<const Eigen::VectorXd>& own, double time,
                                       bool with_data = true) const;
  [[nodiscard]] Eigen::VectorXd on_unknowns(const Eigen::Ref<const Eigen::VectorXd>& values) const;
  [[nodiscard]] std::vector<double> unknown_volumes() const;

  /// The side of a cube of the point's volume, taken as whole at the boundary.
  [[nodiscard]] double spacing(Index point) const;
  [[nodiscard]] double mean_spacing() const { return domain.mean_spacing(total_volume()); }
  /// The rate at which the equation itself may make its solution grow, until `end`.
  [[nodiscard]] double growth_rate(double end) const;
  [[nodiscard]] std::optional<ErrorNorms> error(const Eigen::VectorXd& u, double time) const;
  /// Of a value at every point.
  [[nodiscard]] ErrorNorms norms(const Eigen::VectorXd& difference) const {
    return norms_of(difference, volumes, domain.share);
  }
  [[nodiscard]] SpaceReport report(const Assembled& assembled) const;
  /// That the error should show, if no row is upwind.
  [[nodiscard]] int order() const;

  std::shared_ptr<const Setting> setting;
  const Equation& equation = setting->equation;
  const Domain& domain = setting->domain;
  const Coefficients& coefficients = setting->coefficients;
  const Conditions& conditions = setting->conditions;
  SpaceOptions options;  ///< with the defaults for this equation
  Stencils stencils;
  Diffusion diffusion;
  std::optional<CompactStencils> compact;
  std::vector<double> volumes;
  std::vector<Index> unknowns;
  std::vector<Index> halo_unknowns;                 ///< are numbered after the own ones
  std::vector<Index> unknown_of;                    ///< for each point, or -1
  std::shared_ptr<const DistributedLayout> spread;  ///< null on a whole cloud
  double least_capacity = 1;                        ///< 1 in a steady problem

 private:
  void add_one_sided();
  [[nodiscard]] std::pair<Index, std::string> weak_rows() const;
  void choose_unknowns();
  [[nodiscard]] double total_volume() const;
  /// Appends factor * u_point, in terms of unknowns and of data.
  void substitute(Index point, double factor, double time, RowEntries& on_unknowns,
                  RowEntries& on_data) const;

  std::map<Index, RowEntries> one_sided_;
};

}  // namespace gmls::detail
