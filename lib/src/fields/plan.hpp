#pragma once

#include "cloud/chart.hpp"
#include "fit/problem.hpp"

// What one pass over the data computes, and where.
namespace gmls::detail {

/// One component of a field.
template <class T>
struct Strided {
  T* first = nullptr;
  Offset stride = 1;

  T& operator[](Index point) const { return first[point * stride]; }
};
using FieldColumn = Strided<const double>;

/// A functional on a column.
struct PlanTerm {
  std::size_t functional = 0;
  std::size_t column = 0;
  /// On the sphere a vector's columns are x, y and z. The term then counts as much as this tangent
  /// of the target has along the column's axis.
  int tangent = -1;
  int axis = 0;

  [[nodiscard]] double factor(const Chart& chart) const {
    return tangent < 0 ? 1 : chart.tangents[tangent][axis];
  }
};

/// A number for each target: the sum of some terms.
struct PlanOutput {
  std::vector<PlanTerm> terms{};
  Strided<double> values{};
  /// Empty, or for every Plan::gain_stride-th target the variance that white noise of 1 gives it.
  /// Those of a sample are scaled to have about the mean of all.
  std::span<double> gains{};
  bool is_residual = false;  ///< the value at the target's own place is subtracted
  /// Empty, or for a value: see TransferGuard::doubt(). It is left as it is where a row fails.
  std::span<double> doubts{};
};

/// Marks the points whose values a linear fit to the rest of their rows misses by far.
struct ColumnScreen {
  std::size_t column = 0;
  double floor = 0;                      ///< a smaller miss is of no account
  std::span<std::uint8_t> is_suspect{};  ///< by row
};

struct FieldPlan {
  std::vector<Functional> functionals{};
  std::vector<FieldColumn> columns{};
  std::vector<PlanOutput> outputs{};
  Index gain_stride = 1;
  bool is_bounded = false;
  /// Empty, or for each column null or the points' own standard deviations, which gains then hold.
  std::vector<FieldColumn> deviations{};
  std::vector<ColumnScreen> screens{};
  std::span<std::uint8_t> is_used{};  ///< empty, or set for each source that some row has

  [[nodiscard]] FieldColumn deviations_of(std::size_t column) const {
    return deviations.empty() ? FieldColumn{} : deviations[column];
  }
};

/// The points of a pass, in the coordinates in which distances count.
struct FieldSpace {
  CloudView cloud;
  StencilOptions options{};
  FitExtras extras{};
  const Tree* tree = nullptr;    ///< of the cloud, with any points that coincide
  double position_variance = 0;  ///< of a sheet's points along its normal

  [[nodiscard]] CloudView targets() const { return options.targets.value_or(cloud); }
  /// Whether the points lie on a curve or surface, other than the Earth's.
  [[nodiscard]] bool is_sheet() const {
    return options.surface && !extras.on_sphere && extras.surface_dimension < cloud.dimension();
  }
  /// Of what the points fill.
  [[nodiscard]] int dimension() const {
    return extras.on_sphere ? 2 : is_sheet() ? extras.surface_dimension : cloud.dimension();
  }
};

}  // namespace gmls::detail
